# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the plugin registers, attaches and posts, as plain PyGObject sees it."""

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst

Gst.init(None)

RECORDING = "/usr/share/sounds/sound-icons/trumpet-12.wav"
METAS = {"sinepartials": "GstSinePartialsMeta", "sinepitch": "GstSinePitchMeta"}
EVERY_FIELD = {"sinepartials": "noise=true", "sinepitch": ""}


def features():
    listed = Gst.Registry.get().get_feature_list_by_plugin("sinemodel")
    return sorted(listed, key=lambda feature: feature.name)


def factories():
    return {f.name: f for f in features() if isinstance(f, Gst.ElementFactory)}


def own_properties(holder):
    specs = holder.list_properties()
    return {s.name: s for s in specs if s.owner_type.name.startswith("GstSine")}


def properties(name):
    """An element's, by name; those of a request pad as `template::name`."""
    element = Gst.ElementFactory.make(name)
    found = own_properties(element)
    for template in element.get_pad_template_list():
        if template.presence == Gst.PadPresence.REQUEST:
            pad = element.request_pad(template)
            for spec in own_properties(pad).values():
                found[f"{template.name_template}::{spec.name}"] = spec
            element.release_request_pad(pad)
    return dict(sorted(found.items()))


def choices(spec):
    """The values of an enumeration, or none."""
    if not spec.value_type.is_a(GObject.TYPE_ENUM):
        return []
    return list(type(spec.default_value).__enum_values__.values())


def fields(structure):
    """The name of each field's type, by the field's name."""
    names = map(structure.nth_field_name, range(structure.n_fields()))
    return {name: structure.get_field_type(name).name for name in names}


def observe(analyser, settings=""):
    """The buffers that it gives for a note, and the structures that it posts."""
    pipeline = Gst.parse_launch(
        f"filesrc location={RECORDING} ! wavparse"
        f" ! {analyser} interval=0 hop-ms=47 {settings} ! appsink name=sink sync=false"
    )
    sink, bus = pipeline.get_by_name("sink"), pipeline.get_bus()
    buffers, posted = [], []
    pipeline.set_state(Gst.State.PLAYING)
    while sample := sink.emit("try-pull-sample", 60 * Gst.SECOND):
        buffers.append(sample.get_buffer())
    while message := bus.pop_filtered(Gst.MessageType.ELEMENT):
        posted.append(message.get_structure().copy())
    pipeline.set_state(Gst.State.NULL)
    return buffers, posted


def meta(buffer, analyser):
    return buffer.get_custom_meta(METAS[analyser]).get_structure()
