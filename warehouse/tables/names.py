"""Names that every layer agrees on."""

ALL = "(all)"  # the component that stands for the whole unit
DEFAULT_FLEET = "default"
SERIES = ("fleet", "component")
UNIT = ("fleet", "unit_id")

ACTION_NAMES = (
    *("replace_unit", "keep_unit", "add_unit", "sell_unit", "give_up_unit", "renew_ordered"),
    *("change_policy", "stop_planned_replacement", "replace_component", "renew_system"),
    *("order_part", "transfer_part", "set_stock_levels", "reduce_stock", "pool_parts"),
    *("hold_stock", "cannibalize", "investigate"),
    *("switch_part", "extend_change", "review_change", "change_service_interval", "review_shop"),
)
SUBJECT = ("action", "fleet", "unit_id", "component", "part_id")  # what tells one action from another
