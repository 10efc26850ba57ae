import runpy
import string
from pathlib import Path

from tsdesk.core.messages import Message, msg, nmsg, set_decimal_mark, translate

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "packaging" / "translations.py"))
KNOWN = TOOL["known_translations"]()
USED = [key for keys in TOOL["source_messages"]().values() for key in keys]


def fields(text):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name}


def test_every_message_has_a_spanish_text_with_the_same_fields():
    assert len(USED) > 500
    assert [key for key in USED if key not in KNOWN] == []
    for key in USED:
        pairs = zip(key, KNOWN[key], strict=True) if isinstance(key, tuple) else [(key, KNOWN[key])]
        assert all(fields(english) == fields(spanish) for english, spanish in pairs), key


def test_the_compiled_catalogue_is_up_to_date():
    assert [key for key in USED if isinstance(key, str) and translate(Message(key), "es") != KNOWN[key]] == []


def test_plurals_and_decimal_marks_apply_when_shown():
    one, many = (nmsg("{n} gap was filled.", "{n} gaps were filled.", n=n) for n in (1, 3))
    assert (translate(one, "es"), translate(many, "es")) == ("Se llenó 1 hueco.", "Se llenaron 3 huecos.")
    set_decimal_mark(",")
    assert translate(msg("p = {p:.4f}", p=0.25)) == "p = 0,2500"


def test_braces_in_a_users_text_stay_text():
    assert translate(msg("Sample: {sample}", sample="{0.__class__}")) == "Sample: {0.__class__}"
