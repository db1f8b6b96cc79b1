"""Draws wall times as an SVG bar chart."""

from measure import Cost

LABELS = {
    "unzip": "unzip -tq",
    "jarvet": "jarvet, all default checks",
    "inspequte": "inspequte, two rules",
    "spotbugs-comparable": "SpotBugs, comparable detectors",
    "spotbugs": "SpotBugs, in full",
}
WIDTH, LEFT, LONGEST, ROW = 720, 230, 350, 22
STYLE = """<style>
text { font: 13px system-ui, sans-serif; fill: #1f2328 }
.strong { font-weight: 600 }
</style>"""


def seconds(value: float) -> str:
    return f"{value * 1000:.0f} ms" if value < 1 else f"{value:.1f} s"


def draw(groups: dict[str, dict[str, Cost]]) -> str:
    """A panel for each input, on a linear scale of its own."""
    shapes = []
    y = 4
    for title, costs in groups.items():
        y += ROW
        shapes.append(f'<text class="strong" x="12" y="{y}">{title}</text>')
        slowest = max(cost.wall for cost in costs.values())
        for tool, cost in costs.items():
            y += ROW
            length = max(1.0, LONGEST * cost.wall / slowest)
            colour, weight = ("#0969da", "strong") if tool == "jarvet" else ("#8c959f", "")
            figures = f"{seconds(cost.wall)}, {cost.mebibytes:,.0f} MiB"
            shapes += [
                f'<text class="{weight}" x="{LEFT - 8}" y="{y}" text-anchor="end">'
                + f"{LABELS[tool]}</text>",
                f'<rect x="{LEFT}" y="{y - 12}" width="{length:.1f}" height="15" fill="{colour}"/>',
                f'<text class="{weight}" x="{LEFT + length + 6:.1f}" y="{y}">{figures}</text>',
            ]
        y += ROW // 2
    size = f'width="{WIDTH}" height="{y + 4}"'
    opening = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {y + 4}" role="img">',
        "<title>Wall time and peak memory of each tool</title>",
        STYLE,
        f'<rect {size} rx="6" fill="#fff"/>',
    ]
    return "\n".join([*opening, *shapes, "</svg>\n"])
