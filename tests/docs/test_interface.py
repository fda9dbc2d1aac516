# SPDX-License-Identifier: LGPL-2.1-or-later
"""Nothing public disappears or lacks its documentation.

`--write` adds what is new to interface.txt.
"""

import re
import subprocess
import sys
import unittest

import registry
from registry import Gst
from workspace import BUILD, SOURCE

LIST = SOURCE / "tests/docs/interface.txt"


def functions():
    for pattern in (
        "estimators/libsinemodel*.so",
        "gst/sinemodel/libgstsinemodel-*.so",
    ):
        (library,) = BUILD.glob(pattern)
        symbols = subprocess.check_output(["nm", "-D", "--defined-only", library])
        for name in re.findall(r" T ((?:sm|gst)_\w+)", symbols.decode()):
            yield f"function {name}"


def element_parts(name, factory):
    for template in factory.get_static_pad_templates():
        yield f"pad {name} {template.name_template}"
    for label, spec in registry.properties(name).items():
        yield f"property {name} {label} {spec.value_type.name}"
        for choice in registry.choices(spec):
            yield f"value {name} {label} {choice.value_nick} {int(choice)}"


def frame_fields(analyser):
    buffers, posted = registry.observe(analyser, registry.EVERY_FIELD[analyser])
    for field, type_ in registry.fields(registry.meta(buffers[0], analyser)).items():
        yield f"meta {registry.METAS[analyser]} {field} {type_}"
    for field, type_ in registry.fields(posted[0]).items():
        yield f"message {analyser} {field} {type_}"


def find_interface():
    found = set(functions())
    for feature in registry.features():
        if isinstance(feature, Gst.ElementFactory):
            found |= {f"element {feature.name}", *element_parts(feature.name, feature)}
        else:
            found.add(f"typefinder {feature.name}")
    for analyser in registry.METAS:
        found |= set(frame_fields(analyser))
    return found


def read_list():
    return set(LIST.read_text().splitlines())


def declarations(header):
    """Each function's and type's name, its members, and the comment above it."""
    pattern = r"(/\*\*\n(?: \*.*\n)+)?^((?:SM_API|typedef)(?:[^;{]|\{[^}]*\})*);"
    for comment, code in re.findall(pattern, header.read_text(), re.M):
        code = re.sub(r"/\*< private >\*/[^}]*|/\*.*?\*/|\[\w+\]", "", code)
        if "{" in code or "(" not in code:
            name, members = code.split()[-1], re.findall(r"(\w+)[,;]", code)
        else:
            name, arguments = re.search(r"(\w+)\)? \(([^*][^(]*)$", code).groups()
            members = re.findall(r"[ *](\w+)[,)]", arguments)
        if not name.endswith("_get_type"):
            yield name, members, comment


class Headers(unittest.TestCase):
    def test_every_function_and_type_has_a_gtk_doc_comment(self):
        headers = set(SOURCE.glob("*/sinemodel/*.h"))
        found = [d for header in headers for d in declarations(header)]
        self.assertGreater(len(found), 100)
        for name, members, comment in found:
            with self.subTest(name):
                self.assertIn(f"/**\n * {name}:", comment)
                self.assertEqual(re.findall(r"^ \* @(\w+):", comment, re.M), members)


class Interface(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.found = find_interface()

    def test_nothing_has_gone(self):
        self.assertEqual(read_list() - self.found, set())

    def test_everything_is_listed(self):
        hint = "run: meson test docs-interface --test-args=--write"
        self.assertEqual(self.found - read_list(), set(), hint)


if __name__ == "__main__":
    if "--write" in sys.argv:
        LIST.write_text("\n".join(sorted(read_list() | find_interface())) + "\n")
    else:
        unittest.main()
