"""Reading files as users hold them, in layers.

Bytes become cells (`cells`, by way of `delimited`, `workbook` and `objects`), cell text becomes
numbers and labels (`text`, `labels`), cells become a layout (`quote_*`, `curve_*`), and a layout
becomes a market once its units are settled (`*_units`, `convert`, `bootstrap`).
"""
