"""The elements of a configuration, each of which knows the line of the script that made it."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Iterator

from ..problems import Problem, quote
from ..text import to_text
from .errors import Place, calling_place, refusal
from .times import write_time

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Line ends are among them, so that no text can move an element to another line.
ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r\x85\u2028\u2029"}
ESCAPES.update(str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}))
# The attributes in which a number is seconds.
TIMES = ("delay", "step", "timeunit", "starttime", "solverstep")


def text_of(value: object, what: str) -> str:
    """Text stays as it is, and other values are written as they are on a link."""
    try:
        text = os.fsdecode(value) if isinstance(value, os.PathLike) else to_text(value, "")
    except Problem:
        raise refusal(f"{what} is {value!r:.80}, which cannot be written as JSON. Give plain data.") from None
    if found := NOT_IN_XML.search(text):
        raise refusal(f"{what} holds the character U+{ord(found[0]):04X}, which XML cannot. Remove it.")
    return text


def xml_name(name: str) -> str:
    """`time_unit` is `TimeUnit`, and `from_` is `From`."""
    if not NAME.fullmatch(name):
        raise refusal(f"{quote(name)} cannot be the name of an element or attribute. Use letters and digits.")
    return "".join(word[:1].upper() + word[1:] for word in name.split("_"))


class Element:
    """An element of the configuration: `Element("DrawLog", Element("CoupledModel", "forest"))`.

    Its content is either elements or text. Keywords are its attributes, and one that is None is left out.
    """

    def __init__(self, name: str, /, *content: object, **attributes: object) -> None:
        self.name = xml_name(name)
        self.place = calling_place()
        self.children = [part for part in content if isinstance(part, Element)]
        self.text = "".join(text_of(part, f"<{name}>") for part in content if not isinstance(part, Element))
        if self.children and self.text:
            raise refusal(f"{quote(self.text)} is not an Element. Give an attribute by its name, as in step=60.")
        self.attributes: dict[str, str] = {}
        for key, value in attributes.items():
            if value is not None:
                is_time = xml_name(key).lower() in TIMES or isinstance(value, datetime.timedelta)
                self.attributes[xml_name(key)] = text_of(write_time(value, key) if is_time else value, key)

    def lines(self, indent: str = "") -> Iterator[tuple[str, Place]]:
        attributes = "".join(f' {name}="{text.translate(ESCAPES)}"' for name, text in self.attributes.items())
        start, end = f"{indent}<{self.name}{attributes}", f"</{self.name}>"
        if self.name in ("From", "TO"):
            yield f"{start}>{''.join(line for child in self.children for line, _ in child.lines())}{end}", self.place
        elif self.children:
            yield f"{start}>", self.place
            for child in self.children:
                yield from child.lines(f"{indent}  ")
            yield indent + end, self.place
        else:
            yield f"{start}>{self.text.translate(ESCAPES)}{end}" if self.text else f"{start}/>", self.place
