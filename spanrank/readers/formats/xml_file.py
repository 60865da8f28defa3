"""XML, without entities and within the limits."""

import io
import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from spanrank.errors import InputError
from spanrank.readers import limits


def parse_xml(text: str, place: str) -> Element:
    """The root element. Tags lose their namespaces."""
    limits.refuse_above(text.count("<"), limits.XML_TAGS, "XML tags", place)
    # The text is decoded already, so the declaration's encoding no longer holds.
    content = re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode(errors="replace")
    events = xml_events(io.BytesIO(content), place)
    _, root = next(events)
    for _ in events:
        pass
    return root


def xml_events(stream: IO[bytes], place: str) -> Iterator[tuple[str, Element]]:
    """Each element as it starts and as it ends. Tags lose their namespaces."""
    depth = 0
    try:
        for event, element in iterparse(stream, events=("start", "end")):
            depth += 1 if event == "start" else -1
            limits.refuse_above(depth, limits.NESTING, "levels of nesting", place)
            element.tag = element.tag.rpartition("}")[2]
            yield event, element
    except DefusedXmlException:
        raise InputError(f"{place}: XML entities are not accepted. Remove the DOCTYPE section.") from None
    except ParseError as error:
        raise InputError(f"{place}: the XML is damaged: {error}. Export it again.") from None
