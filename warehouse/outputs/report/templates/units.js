// Users' text reaches the page only as text nodes, through `make`.
"use strict";
const PAGE = 100, BLOCK = Number(document.body.dataset.block), NONE = "–";
const byId = id => document.getElementById(id);
const units = JSON.parse(byId("units").textContent);
const roster = [...document.querySelectorAll(".roster")].map(
  column => [column.dataset.name, JSON.parse(column.textContent).values]);
const everyone = units.unit_id.map((_, place) => place);

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(child => child != null));
  return element;
}

const formats = [0, 1].map(digits => new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
const figure = value => value == null ? NONE : formats[Number(Math.abs(value) < 10)].format(value);
const times = ratio => ratio == null ? NONE : `${ratio.toFixed(2)}×`;
const text = value => value ?? NONE;
const prose = words => (words ?? "").split("`").map((part, at) => at % 2 ? make("code", {}, part) : part);
const aged = (value, clock) => value == null ? NONE
  : clock === "days" && value > 1000 ? `${(value / 365.25).toFixed(1)} years` : `${figure(value)} ${clock}`;
const link = place => `#${new URLSearchParams({ unit: units.unit_id[place], fleet: units.fleet[place] })}`;

// A column is its heading, what it shows of a row, and its class.
function table(columns, rows) {
  const head = make("tr", {}, ...columns.map(([title, , style]) => make("th", { className: style ?? "" }, title)));
  const body = rows.map(row => make("tr", {},
    ...columns.map(([, show, style]) => make("td", { className: style ?? "" }, show(row)))));
  return make("div", { className: "scroll" }, make("table", {}, make("thead", {}, head), make("tbody", {}, ...body)));
}

const COLUMNS = [
  ["unit_id", "Unit", (id, place) => make("a", { href: link(place) }, id)],
  ["fleet", "Fleet", text],
  ["age", "Age", (age, place) => aged(age, units.clock[place]), "n"],
  ["failures", "Failures", figure, "n"],
  ["cost", "Cost on record", figure, "n"],
  ["cost_ratio", "Against its like", times, "n"],
  ["expected_cost", "Next 12 months", figure, "n"],
  ["repair_limit", "Repair limit", figure, "n"],
  ["replace_date", "Replace", (day, place) => units.is_active[place] ? text(day) : "out of service", "n"],
].filter(([key]) => key === "unit_id" || units[key].some(value => value != null));

let order = [...everyone].sort((a, b) => units.is_active[b] - units.is_active[a]);
let sorting = {}, shown = PAGE, haystack, matches;

function sortBy(key, isFigure) {
  const way = sorting.key === key ? -sorting.way : isFigure ? -1 : 1, values = units[key];
  const compare = isFigure ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  const known = everyone.filter(place => values[place] != null);
  order = known.sort((a, b) => way * compare(values[a], values[b])).concat(everyone.filter(place => values[place] == null));
  sorting = { key, way };
  showList(PAGE);
  document.querySelector("th[aria-sort] button").focus();
}

function found() {
  const sought = byId("search").value.trim().toLowerCase(), words = sought.split(/\s+/);
  const listed = byId("retired").checked ? order : order.filter(place => units.is_active[place]);
  if (!sought) return listed;
  haystack ??= everyone.map(place =>
    [units.unit_id[place], units.fleet[place], ...roster.map(([, values]) => values[place])].join("\n").toLowerCase());
  const isNamed = place => units.unit_id[place].toLowerCase() === sought;
  const all = listed.filter(place => words.every(word => haystack[place].includes(word)));
  return all.filter(isNamed).concat(all.filter(place => !isNamed(place)));
}

function showList(most) {
  [matches, shown] = [found(), most];
  const columns = COLUMNS.map(([key, title, show, style]) => [
    make("button", { onclick: () => sortBy(key, units[key].some(value => typeof value === "number")) }, title),
    place => show(units[key][place], place),
    style,
  ]);
  byId("rows").replaceChildren(table(columns, matches.slice(0, shown)));
  const sorted = byId("rows").querySelectorAll("th")[COLUMNS.findIndex(([key]) => key === sorting.key)];
  sorted?.setAttribute("aria-sort", sorting.way > 0 ? "ascending" : "descending");
  const part = matches.length > shown ? `The first ${figure(shown)} of ` : "";
  byId("count").textContent = `${part}${figure(matches.length)} unit${matches.length === 1 ? "" : "s"}`;
  byId("more").hidden = !part;
}

async function detailsOf(place) {
  const packed = document.querySelectorAll(".block")[Math.floor(place / BLOCK)].textContent;
  const bytes = new Blob([Uint8Array.from(atob(packed), letter => letter.charCodeAt(0))]);
  const tables = await new Response(bytes.stream().pipeThrough(new DecompressionStream("gzip"))).json();
  return Object.fromEntries(Object.entries(tables).map(([name, columns]) => [
    name, columns.place.flatMap((owner, at) => owner === place ? [rowOf(columns, at)] : [])]));
}

function rowOf(columns, at) {
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[at]]));
}

function facts(unit, place) {
  const pairs = [
    ["Fleet", unit.fleet],
    [unit.has_true_age ? "Age" : "Since its first record", aged(unit.age, unit.clock)],
    ["A year", unit.clock === "days" || unit.annual_usage == null ? null : aged(unit.annual_usage, unit.clock)],
    ["In service since", unit.in_service_date],
    ["Out of service since", unit.is_active ? null : unit.watched_until],
    ["Price", unit.acquisition_cost && figure(unit.acquisition_cost)],
    ...roster.map(([name, values]) => [name, values[place]]),
  ];
  return make("p", { className: "facts" }, ...pairs.filter(([, value]) => value).map(
    ([name, value]) => make("span", {}, make("span", {}, name), value)));
}

function tiles(unit) {
  const like = value => value == null ? "nothing to compare with" : `its like: ${figure(value)}`;
  const all = [
    ["Cost on record", unit.cost, figure, like(unit.like_cost)],
    ["Failures on record", unit.failures, figure, like(unit.like_failures) + (unit.is_outlier ? "; more than chance" : "")],
    ["Next 12 months", unit.expected_cost, figure, `and ${figure(unit.expected_failures)} failures, if kept`],
    ["Failures, next 12 months", unit.expected_cost == null ? unit.expected_failures : null, figure, "if kept"],
    ["Repair limit", unit.repair_limit, figure, "retire it if a repair costs more"],
    ["Replace", unit.replace_date, text, "by the plan"],
  ];
  return make("div", { className: "tiles" }, ...all.filter(([, value]) => value != null).map(([label, value, show, detail]) =>
    make("div", {}, make("span", {}, label), make("strong", {}, show(value)), make("span", {}, detail))));
}

function years(rows, unit) {
  const measure = unit.cost == null ? "failures" : "cost", pair = row => [row[measure], row[`like_${measure}`]];
  const top = Math.max(...rows.flatMap(pair), 1e-9), styles = ["main", "pale"];
  const bars = row => make("div", { className: "bars" }, ...pair(row).map(
    (value, at) => make("i", { className: styles[at], style: `width: ${100 * Math.max(value, 0) / top}%` })));
  const legend = make("span", { className: "legend" }, ...["This unit", "Its like"].flatMap(
    (name, at) => [make("span", {}, make("i", { className: styles[at] }), name), " "]));
  const figures = (...named) => named.map(([title, key]) => [title, row => figure(row[key]), "n"]);
  return table([
    ["Year", row => String(row.year)],
    ...(unit.cost == null ? [] : figures(["Cost", "cost"], ["Its like", "like_cost"])),
    [legend, bars],
    ...figures(["Failures", "failures"], ["Its like", "like_failures"], [`Usage, ${unit.clock}`, "usage"]),
  ], rows);
}

function components({ components, overdue }, clock) {
  const points = [
    ...components.map(row => `${row.component}: ${figure(row.failures)} failures, where its like has `
      + `${figure(row.like_failures)}. That ${row.is_outlier ? "is more than" : "may be"} chance.`),
    ...overdue.map(row => `${row.component}${row.position ? ` (${row.position})` : ""}: fitted for ${aged(row.age, clock)}, `
      + `and best replaced at ${aged(row.replacement_age, clock)}.`),
  ];
  return points.length ? make("ul", {}, ...points.map(point => make("li", {}, point))) : make("p", {}, "None stands out.");
}

const ORDERS = [
  ["Date", row => row.date],
  ["Cost", row => row.cost == null ? null : figure(row.cost), "n"],
  ["Work", row => row.description, "work"],
  ["Component", row => row.components?.join(", ")],
  ["Kind", row => row.kind],
  ["Order", row => row.order_id],
];

async function route() {
  const address = location.hash, asked = new URLSearchParams(address.slice(1));
  const place = everyone.find(at =>
    units.unit_id[at] === asked.get("unit") && units.fleet[at] === (asked.get("fleet") ?? units.fleet[at]));
  if (place !== undefined) {
    const own = await detailsOf(place), unit = { ...rowOf(units, place), ...own.units[0] };
    if (address !== location.hash) return;
    const section = (title, rows, draw) => rows.length ? [make("h3", {}, title), draw(rows, unit)] : [];
    byId("unit").replaceChildren(
      make("p", { className: "screen" }, make("a", { href: "#" }, "← All units")),
      make("h2", {}, unit.unit_id), facts(unit, place), tiles(unit),
      ...[unit.replace_reason, unit.reason].map(reason => make("p", { className: "note" }, ...prose(reason))),
      make("h3", {}, "Components to watch"), components(own, unit.clock),
      ...section("Year by year", own.years, years),
      ...section("Orders", own.orders, rows => table(ORDERS.filter(([, show]) => rows.some(show)), rows)));
    scrollTo(0, 0);
  }
  byId("unit").hidden = place === undefined;
  byId("list").hidden = place !== undefined;
}

byId("search").oninput = byId("retired").onchange = () => showList(PAGE);
byId("search").onkeydown = event => {
  if (event.key === "Enter" && matches.length) location.hash = link(matches[0]);
};
byId("more").onclick = () => showList(2 * shown);
onhashchange = route;
showList(PAGE);
route();
