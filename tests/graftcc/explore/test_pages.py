"""Both pages in a real browser. No test may cause a console error or a request."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from commandline import ROOT, graftcc, write

from graftcc import isel, opt
from graftcc.commands import explore as command
from graftcc.driver.settings import Settings
from graftcc.log import Log
from graftcc.rewrite import Context
from graftcc.rewrite.trace import snapshot
from graftcc.testing.program import Program

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")


LOOP = """\
int sum(const int *values, int count) {
    int total = 0;
    for (int i = 0; i < count; i += total & 7)
        total += values[i] ^ (2 * 3);
    return total * (4 * 5);
}
int main(void) {
    return sum(0, 0);
}
"""
MARKUP = '</script><!--<script><img src=x onerror="alert(1)"> &amp; <!-- scripts -->'
#: Draws every position, and gives those at which a node that the step is about is missing.
WALK = """() => {
    const missing = [];
    for (let position = 0; position <= explorer.replay.end; position++) {
        explorer.seek(position);
        const step = explorer.replay.step;
        const [id] = step ? [...step.matched, ...step.changes.keys()] : [1];
        const selector = `#world :is(.node, .block)[data-node="${id}"]`;
        if (!document.querySelector(selector)) missing.push(position);
    }
    return missing;
}"""


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        chromium = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield chromium.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        chromium.close()


@pytest.fixture
def visit(browser):
    expect.set_options(timeout=30_000)
    page, problems, opened = browser.new_page(), [], set()
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url in opened or problems.append(request.url))

    def go(path, fragment=""):
        opened.add(Path(path).resolve().as_uri())
        page.goto(Path(path).resolve().as_uri() + fragment)
        page.wait_for_selector("#world .block, #charts figure")
        return page

    yield go
    page.close()
    assert problems == []


def explore(path, *flags):
    assert command.main([str(path), *flags, "-o", "page.html"]) == 0
    return "page.html"


@pytest.fixture
def loop(visit):
    return visit(explore(write("loop.c", LOOP)))


def go_to_rule(page, name):
    page.get_by_text("By rule").click()
    page.locator("#totals").get_by_role("button", name=name, exact=True).click()


def places_of_nodes(page):
    return page.evaluate(
        "Object.fromEntries(explorer.drawing.boxes.map((b) => [b.key, [b.place.x, b.place.y]]))"
    )


def test_keys_slider_and_timeline_step_and_the_address_remembers(loop):
    position, entries = loop.locator("#position"), loop.locator("#steps .entry:not(.stage)")
    numbers = [f"step {number}" for number in entries.locator(".gutter").all_inner_texts()[1:]]
    first = places_of_nodes(loop)
    for key, expected in [("ArrowRight", 0), ("ArrowRight", 1), ("ArrowLeft", 0)]:
        loop.keyboard.press(key)
        expect(position).to_have_text(numbers[expected])
    loop.keyboard.press("End")
    expect(loop.locator("#world")).to_contain_text("Target")
    loop.keyboard.press("Home")
    assert places_of_nodes(loop) == first
    expect(loop.locator("#world")).not_to_contain_text("Target")
    loop.locator("#slider").fill("3")
    expect(position).to_have_text(numbers[2])
    entries.nth(2).click()
    expect(position).to_have_text(numbers[1])
    loop.keyboard.press("End")
    loop.keyboard.press("[")
    expect(loop.locator("#stages .current")).to_have_text("select")

    loop.locator("#function").select_option("main")
    expect(loop.locator("#assembly")).to_contain_text("main:")
    loop.locator("#forward").click()
    step = position.inner_text()
    expect(loop).to_have_url(re.compile(f"#function=main&step={step.split()[1]}$"))
    loop.reload()
    expect(position).to_have_text(step)
    expect(loop.locator("#function")).to_have_value("main")


def test_a_step_shows_its_rule_its_match_and_its_change(loop):
    go_to_rule(loop, "fold_mul")
    row = loop.locator("#totals tr", has=loop.get_by_text("fold_mul", exact=True))
    expect(row).to_have_text(re.compile(r"fold_mul2[\d.]+ [µm]s"))
    expect(loop.locator(".rule-text")).to_contain_text("Mul(c1, c2)")
    added = loop.locator("[data-fact=added]")
    if "[6]" not in added.inner_text():
        loop.keyboard.press("n")
    expect(loop.locator("[data-fact=matched]")).to_have_text(re.compile(r"c1.*\[2\]c2.*\[3\]"))
    expect(loop.locator("[data-fact=removed]")).to_contain_text("Mul.i32")
    expect(loop.locator("#source .current")).to_contain_text("(2 * 3)")
    expect(loop.locator("#world .node.added > text")).to_contain_text("Const 6")
    expect(loop.locator("#world .node.removed > text")).to_contain_text("Mul")
    assert sorted(loop.locator("#world .badge.variable").all_text_contents()) == ["c1", "c2"]

    places = places_of_nodes(loop)
    for view, absent in (("Before", "added"), ("After", "removed")):
        loop.locator("#views").get_by_text(view).click()
        expect(loop.locator(f"#world .node.{absent}")).to_have_count(0)
        assert places_of_nodes(loop).items() <= places.items()
    loop.keyboard.press("n")
    expect(added).to_contain_text("[20]")
    loop.keyboard.press("p")
    expect(added).to_contain_text("[6]")


def test_most_steps_move_no_node(loop):
    before, steps, moves = places_of_nodes(loop), loop.evaluate("explorer.replay.end"), 0
    for _ in range(steps):
        loop.keyboard.press("ArrowRight")
        after = places_of_nodes(loop)
        moves += any(before[key] != after[key] for key in before.keys() & after.keys())
        before = after
    assert moves < steps / 2


def test_pointing_at_a_line_a_node_or_an_instruction_lights_the_other_two(loop):
    loop.keyboard.press("End")
    loop.keyboard.press("f")
    line, nodes = loop.locator("#source .lit"), loop.locator("#world .lit > text")
    instructions = loop.locator("#assembly .lit")
    xor = loop.locator("#assembly .row", has_text="$6,").first

    loop.locator("#source .row", has_text="total +=").hover()
    expect(nodes.filter(has_text="Eor")).to_have_count(1)
    expect(nodes.filter(has_text="Return")).to_have_count(0)
    expect(xor).to_have_class(re.compile(r"\blit\b"))
    xor.hover()
    expect(line).to_contain_text("total +=")
    expect(nodes).to_contain_text("TargetEorI 6")
    loop.locator("h1").hover()
    expect(loop.locator(".lit")).to_have_count(0)
    loop.locator("#world .node", has_text="TargetEorI").hover()
    expect(line).to_contain_text("total +=")
    expect(instructions.last).to_have_text(re.compile(r"xorl +\$6,"))


def test_edges_differ_in_more_than_colour(loop):
    script = (
        "(edge) => ['strokeWidth', 'strokeDasharray'].map((k) => getComputedStyle(edge)[k]).join()"
    )
    kinds = ("data", "memory", "control")
    assert len({loop.locator(f"#world .edge.{kind}").first.evaluate(script) for kind in kinds}) == 3


def test_search_pan_and_zoom(loop):
    loop.keyboard.press("/")
    loop.keyboard.type("mul")
    expect(loop.locator("#hits")).to_have_text("1/4")
    expect(loop.locator("#world .found > text")).to_have_text([re.compile("Mul")] * 4)
    loop.keyboard.press("Enter")
    expect(loop.locator("#hits")).to_have_text("2/4")
    loop.locator("#search").fill("no such node")
    expect(loop.locator("#hits")).to_have_text("0")
    expect(loop.locator("#position")).to_have_text("start")

    block = loop.locator("#world .block").first
    before = block.bounding_box()
    loop.mouse.move(450, 400)
    loop.mouse.down()
    loop.mouse.move(490, 430)
    loop.mouse.up()
    after = block.bounding_box()
    assert (after["x"] - before["x"], after["y"] - before["y"]) == pytest.approx((40, 30), abs=0.1)
    loop.locator("#zoom-in").click()
    assert block.bounding_box()["width"] == pytest.approx(1.25 * before["width"], rel=0.02)


def test_the_script_replays_to_exactly_the_compilers_final_graph(visit):
    path = ROOT / "examples/machine.c"
    module = Program([str(path)], Settings(), Log()).modules[0]
    optimizer, page = opt.Optimizer(module, 2, Context()), visit(explore(path))
    for symbol in module.functions:
        graph = optimizer.function(symbol)
        isel.select(graph, Context())
        page.locator("#function").select_option(symbol.name)
        assert page.evaluate(WALK) == []
        replayed = page.evaluate(
            """() => [...explorer.replay.nodes.values()].map((node) => [
                node.id, node.kind.op, node.kind.mode, node.block, node.operands,
                node.exits ?? node.kind.attributes, explorer.data.places[node.place]?.[1] ?? null,
            ])"""
        )
        assert sorted(replayed) == [
            [
                *(key, node.op.name, node.mode.name if node.mode.bits else "", node.block),
                list(node.operands),
                list(node.attributes if node.op.is_block else node.texts),
                node.location and node.location.line,
            ]
            for key, node in sorted(snapshot(graph).items())
        ]


def test_a_large_function_shows_a_neighbourhood_and_search_reaches_the_rest(visit):
    branches = "".join(f"if (p[{n}] > x) x ^= p[{n + 1}];\n" for n in range(20))
    text = f"int f(int *p, int x) {{\n{branches}x *= 12345;\n{branches}return x | 3 * 2;\n}}\n"
    page = visit(explore(write("large.c", text)))
    expect(page.locator("#extent")).to_have_text(re.compile(r"^\d+ of \d{3} nodes"))
    wanted = page.locator("#world .node > text", has_text="12345")
    expect(wanted).to_have_count(0)
    page.locator("#search").fill("12345")
    expect(wanted).to_be_in_viewport()
    page.locator("#search").press("Escape")
    page.keyboard.press("End")
    go_to_rule(page, "fold_mul")
    expect(page.locator("#world .node.removed")).to_be_in_viewport()
    assert page.locator("#world .node").count() < 160


def test_a_gxl_graph_has_no_source_or_assembly(visit):
    page = visit(explore(ROOT / "tests/ir/small.gxl"))
    expect(page.locator("#source")).to_be_hidden()
    expect(page.locator("#assembly")).to_be_hidden()
    assert page.evaluate(WALK) == []
    operations = page.locator("#world .node .op").all_text_contents()
    assert {"End", "Return", "TargetMulI", "TargetStoreI"} <= set(operations)
    assert "Add" not in operations


def test_the_command_that_blame_prints_opens_at_the_guilty_step(visit):
    rule = 'rule("wrong", Div(x, 2), Shrs(x, 1))'
    write("r.py", rule)
    text = "int half(int x) { return x / 2; }\nint main(int n, char **v) { return half(-n) + 9; }"
    report = json.loads(graftcc("diff", "--json", "--rules", "r.py", write("p.c", text)).stdout)
    rewrite = report["programs"][0]["blame"]["rewrite"]
    assert graftcc(*shlex.split(rewrite["explore"])[1:]).returncode == 0
    page = visit("p.html")
    expect(page.locator("#position")).to_have_text(f"step {rewrite['step']}")
    expect(page.locator("#rule-name")).to_have_text("wrong")
    expect(page.locator(".rule-text")).to_have_text(rule)


@pytest.mark.parametrize("words", ["explore -o page.html", "compare --html page.html"])
def test_markup_in_source_names_and_rules_stays_text(visit, words):
    name = "<b>x<b>&amp;"
    lines = [
        f"// {MARKUP}",
        "int f(int x) { return x - 7; }",
        f"int main(void) {{ return f(7) * sizeof {json.dumps(MARKUP)}; }}",
    ]
    write("r.py", f"rule({MARKUP!r}, Sub(x, 7), Add(x, -7))")
    result = graftcc(*words.split(), "--rules", "r.py", write(f"{name}.c", "\n".join(lines)))
    assert result.returncode == 0, result.stderr
    page = visit("page.html")
    assert page.locator("#source code").all_text_contents() == lines
    assert page.title().startswith(f"{name}.c")
    expect(page.locator("#steps, tbody#firings")).to_contain_text(MARKUP)
    expect(page.locator("#file")).to_contain_text(name)
    expect(page.locator("img, b")).to_have_count(0)


def test_the_comparison_links_both_builds_to_the_source(visit):
    result = graftcc("compare", "--json", "--html", "page.html", write("loop.c", LOOP))
    report, page = json.loads(result.stdout), visit("page.html")
    expect(page.locator("#verdict")).to_contain_text("The outputs agree")
    for measure in ("nodes", "instructions"):
        values = [str(report[build][measure]) for build in ("unoptimized", "optimized")]
        expect(page.locator(f"[data-measure={measure}] .value")).to_have_text(values)
    expect(page.locator("[data-measure=seconds] .value")).to_have_text([re.compile("s$")] * 2)
    expect(page.locator("#firings")).to_contain_text("fold_mul")

    page.locator("#source .row", has_text="total +=").hover()
    expect(page.locator("#unoptimized .lit", has_text="$6,")).to_have_count(0)
    expect(page.locator("#unoptimized .lit", has_text="xorl")).to_have_count(1)
    page.locator("#optimized .lit", has_text="$6,").first.hover()
    expect(page.locator("#source .lit")).to_contain_text("total +=")


def test_the_comparison_shows_where_outputs_differ(visit):
    write("r.py", 'rule("wrong", Add(x, 41), x)')
    write("p.c", "int main(int count, char **words) { return count + 41; }")
    assert graftcc("compare", "--rules", "r.py", "--html", "page.html", "p.c").returncode == 1
    page = visit("page.html")
    expect(page.locator("#verdict")).to_contain_text("The outputs differ")
    expect(page.locator("#difference")).to_contain_text("exit status 42")
