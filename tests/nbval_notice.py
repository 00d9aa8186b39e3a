"""A pytest plugin: nbval ignores the notice of compiling, which only a cold cache brings."""

import re

NOTICE = re.compile(r"^reevrp: compiling .*\n", re.MULTILINE)


def without_notice(outputs):
    kept = []
    for output in outputs:
        if output.get("name") != "stderr":
            kept.append(output)
        elif text := NOTICE.sub("", output["text"]):
            kept.append(type(output)({**output, "text": text}))
    return kept


def pytest_itemcollected(item):
    if compare := getattr(item, "compare_outputs", None):
        item.compare_outputs = lambda new, stored, **options: compare(
            without_notice(new), without_notice(stored), **options
        )
