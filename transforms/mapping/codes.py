"""What a user's codes mean. Only words are understood: PM01 means whatever each site has made it mean."""

from collections.abc import Iterable

from transforms.mapping.words import listed, plain_words

# For each column, its values and their words, tried in order. A trailing * allows any ending.
_MEANINGS = {
    "kind": (
        (
            "other",
            """accident*, collision, crash, vandal*, modif*, upgrade*, upfit*, capital, project*,
            improvement*, recall*, unfall*, umbau*, sinistre, siniestro, mejora, 사고*, 개조*""",
        ),
        (
            "corrective",
            """correct*, cm, em, bd, breakdown*, break down, emergenc*, unplanned, unscheduled, non scheduled,
            nonscheduled, not scheduled, non planned, not planned, non pm, reactive, repair*, failure*,
            fault*, defect*, road call, roadcall, reparatur*, storung*, instandsetzung*, ungeplant*,
            korrektiv*, curati*, panne*, depannage, reparation*, averia*, reparacion*, 고장*, 수리*, 사후*,
            돌발*, 긴급*, 비정기*""",
        ),
        (
            "preventive",
            """prevent*, pm, ppm, pdm, predictive, scheduled, planned, routine, periodic*, inspect*, service,
            servicing, oil change, wartung*, inspektion*, vorbeugend*, praventiv*, geplant*, entretien,
            revision, inspeccion*, 예방*, 정기*, 점검*""",
        ),
        ("other", "other, sonstige*, autre*, otro*, 기타"),
    ),
    "status": (
        (
            "cancelled",
            """cancel*, can, canc, void*, deleted, rejected, dlfl, dlt, ncmp, lovm, storn*, annul*, anulad*,
            취소*""",
        ),
        ("open", "not complete*, not started, not done, incomplete, 미완료*"),
        (
            "done",
            """done, comp, complete*, close*, ended, clsd, teco, noco, finished, resolved, invoiced, paid,
            tabg,
            abgs, abgeschlossen, erledigt, termin*, clotur*, cerrad*, finalizad*, completad*, 완료*, 종료*,
            마감*""",
        ),
        (
            "open",
            """open*, new, pending, waiting, hold, progress, scheduled, approved, released, wappr, appr, wsch,
            wmatl, inprg, crtd, rel, offen, frei, in arbeit, ouvert*, en cours, abiert*, pendiente, en curso,
            진행*, 접수*, 대기*""",
        ),
    ),
    "action": (
        (
            "replace",
            """replac*, renew*, exchange*, swap*, changeout, change out, austausch*, tausch*, ersetz*,
            erneuer*, remplac*, reemplaz*, sustitu*, cambio, 교체*, 교환*""",
        ),
        ("repair", "repair*, adjust*, fix*, repar*, 수리*"),
    ),
    "criticality": (
        ("minor", "minor, low, non critical, not critical, desirable, niedrig, faible, baja, 하"),
        ("critical", "critical, high, vital, kritisch, hoch, critique, critic*, alta, 상"),
        ("major", "major, medium, essential, mittel, majeur*, moyen*, media, 중"),
    ),
    "event": (
        ("start", "start*, begin*, entry"),
        ("end", "end*, censor*, suspen*, surviv*"),
        ("failure", "fail*, repair*, replace*"),
    ),
}
UNKNOWN_MEANS = {
    "kind": "corrective",
    "status": "done",
    "action": "repair",
    "criticality": "minor",
    "event": "failure",
}


def meaning(field: str, code: str) -> str | None:
    """Our value for a code, or None if its words do not say."""
    found = plain_words(code)
    if any(word.isdigit() for word in found):
        found = tuple(word for word in found if word not in ("pm", "cm", "em", "bd"))
    text = f" {' '.join(found)} "
    for value, phrases in _MEANINGS[field]:
        if any(f" {p[:-1]}" in text if p.endswith("*") else f" {p} " in text for p in listed(phrases)):
            return value
    return None


def understood_share(field: str, counts: Iterable[tuple[str, int]]) -> float:
    """The share of rows whose code has a meaning."""
    rows = [(number, meaning(field, code) is not None) for code, number in counts]
    return sum(number for number, is_known in rows if is_known) / max(sum(number for number, _ in rows), 1)
