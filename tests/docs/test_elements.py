# SPDX-License-Identifier: LGPL-2.1-or-later
"""docs/elements.md agrees with the registry. `--write` makes it so."""

import re
import sys
import unittest

import registry
from registry import Gst
from workspace import SOURCE

PAGE = SOURCE / "docs/elements.md"
MARK = "<!-- Generated from here on: meson test docs-elements --test-args=--write -->\n"
ANALYSERS = list(registry.METAS)


def show(value):
    if isinstance(value, bool):
        return str(value).lower()
    if hasattr(value, "value_nick"):
        return value.value_nick
    return f"{value:.10g}"


def show_range(spec):
    if choices := registry.choices(spec):
        return "<br>".join(f"`{c.value_nick}`: {c.value_name}" for c in choices)
    if not hasattr(spec, "minimum"):
        return "true, false"
    whole = "" if isinstance(spec.minimum, float) else "integer, "
    if spec.maximum >= 2**31 - 1:
        return f"{whole}from {show(spec.minimum)}"
    return f"{whole}{show(spec.minimum)} to {show(spec.maximum)}"


def describe(name, spec):
    """A property's row without its default."""
    mark = " (c)" if spec.flags & Gst.PARAM_CONTROLLABLE else ""
    if spec.flags & Gst.PARAM_MUTABLE_READY:
        mark += " (r)"
    return f"`{name}`{mark}", spec.blurb, show_range(spec)


def table(properties):
    """`properties` has for each name its specs, which may differ in default."""
    rows = [("Property", "Meaning", "Values", "Default"), ("---",) * 4]
    for name, specs in properties.items():
        defaults = dict.fromkeys(show(spec.default_value) for spec in specs)
        rows.append((*describe(name, specs[0]), " / ".join(defaults)))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def show_pads(factory):
    pads = []
    for template in factory.get_static_pad_templates():
        caps = template.get_caps()
        kinds = (caps.get_structure(i).get_name() for i in range(caps.get_size()))
        request = ", on request" * (template.presence == Gst.PadPresence.REQUEST)
        text = (
            f"`{template.name_template}` ({', '.join(dict.fromkeys(kinds))}{request})"
        )
        pads.append((template.direction != Gst.PadDirection.SINK, text))
    return ", ".join(text for _, text in sorted(pads))


def generate():
    factories = registry.factories()
    found = {name: registry.properties(name) for name in factories}
    first, second = (found[name] for name in ANALYSERS)
    shared = {
        name: [spec, second[name]]
        for name, spec in first.items()
        if name in second and describe(name, spec) == describe(name, second[name])
    }

    parts = [
        "## Both analysers",
        f"Two defaults are for `{ANALYSERS[0]}` and `{ANALYSERS[1]}` in turn.",
        table(shared),
    ]
    for element in sorted(factories, key=lambda name: name not in ANALYSERS):
        factory = factories[element]
        own = {
            name: [spec]
            for name, spec in found[element].items()
            if element not in ANALYSERS or name not in shared
        }
        parts += [
            f"## {element}",
            f"{factory.get_metadata('description')}.\nPads: {show_pads(factory)}.",
            table(own) if own else "It has no properties.",
        ]
    return PAGE.read_text().split(MARK)[0] + MARK + "\n" + "\n\n".join(parts) + "\n"


class Elements(unittest.TestCase):
    maxDiff = None

    def test_the_page_is_up_to_date(self):
        self.assertEqual(PAGE.read_text(), generate(), MARK)

    def test_a_new_element_has_the_stated_defaults(self):
        for name in registry.factories():
            element = Gst.ElementFactory.make(name)
            for spec in registry.own_properties(element).values():
                with self.subTest(f"{name} {spec.name}"):
                    self.assertEqual(
                        element.get_property(spec.name), spec.default_value
                    )

    def test_every_property_has_a_gtk_doc_comment(self):
        code = "".join(path.read_text() for path in SOURCE.glob("gst/**/*.c"))
        comment = r"\* (GstSine\w+:[\w-]+):\n(?: +\*(?!/).*\n)+? +\* Since: "
        documented = set(re.findall(comment, code))
        for name in registry.factories():
            for spec in registry.properties(name).values():
                owners = spec.owner_type, spec.owner_type.parent
                names = {f"{owner.name}:{spec.name}" for owner in owners}
                self.assertTrue(names & documented, names)

    def test_the_formats_and_rates_are_the_stated_ones(self):
        text = PAGE.read_text().split("```")[1].strip()
        for name, factory in registry.factories().items():
            rates = "[8000,192000]" if name == "sinescope" else "[1,MAX]"
            stated = Gst.Caps.from_string(text.replace("rate=[1,MAX]", f"rate={rates}"))
            for template in factory.get_static_pad_templates():
                caps = template.get_caps()
                if sys.byteorder == "little" and name not in ("sineenc", "sinedec"):
                    with self.subTest(f"{name} {template.name_template}"):
                        audio = caps.to_string().startswith("audio/x-raw")
                        self.assertEqual(caps.is_equal(stated), audio)


if __name__ == "__main__":
    if "--write" in sys.argv:
        PAGE.write_text(generate())
    else:
        unittest.main()
