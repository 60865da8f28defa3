"""What a file's word for the state of a span means."""

import functools
import re
from collections.abc import Container
from enum import Enum

from spanrank.readers.options import InputOptions
from spanrank.readers.spelling import folded, remark, vocabulary, without_remark, words


class State(Enum):
    """Whether a span can carry traffic today, and if not, whether it is yet to come."""

    IN_SERVICE = "in service"
    PLANNED = "planned"
    OUT_OF_SERVICE = "not in service"


_WORDS = {
    State.IN_SERVICE: vocabulary(
        "inservice active operational operating operative inoperation live lit existing exists built asbuilt "
        "installed inuse used up online production inproduction deployed commissioned complete completed current "
        "enabled working ok activated provisioned constructed inplace connected running isnr is "
        "inbetrieb aktiv bestand bestehend vorhanden gebaut enservice actif existant existante opérationnel "
        "opérationnelle enexploitation déployé enservicio activo activa existente operativo operativa enoperación "
        "construido emserviço emoperação ativo ativa operacional inservizio inesercizio attivo attiva esistente "
        "inbedrijf ingebruik actief bestaand idrift aktywny istniejący czynny käytössä действующий вэксплуатации "
        "运行中 在用 已建 運用中 稼働中 既設"
    ),
    State.PLANNED: vocabulary(
        "planned plan planning inplanning proposed proposal future candidate potential projected pending ordered "
        "onorder design indesign designed underconstruction inconstruction construction building inbuild "
        "underbuild beingbuilt tobebuilt tobuild notbuilt notyetbuilt unbuilt notyetinservice inprogress "
        "underdevelopment indevelopment budgeted scheduled upcoming draft concept preservice preplanned "
        "geplant inplanung planung imbau inbau projektiert planifié planifiée prévu prévue projet enprojet "
        "projeté projetée enconstruction entravaux planificado planificada planeado planeada previsto prevista "
        "proyectado proyectada propuesto propuesta futuro futura enconstrucción planejado planejada projetado "
        "proposto emconstrução pianificato pianificata incostruzione inprogetto gepland inaanleg inaanbouw "
        "planerad planlagt planowany planowana wbudowie suunniteltu планируемый планируется проект строится "
        "规划 规划中 计划 在建 計画 計画中 建設中"
    ),
    State.OUT_OF_SERVICE: vocabulary(
        "retired decommissioned decom decomm decommed abandoned removed dismantled inactive disabled down offline "
        "oos ceased cancelled canceled terminated disconnected deactivated deinstalled disused obsolete closed "
        "withdrawn deleted rejected suspended shutdown admindown mothballed endoflife eol expired former "
        "stillgelegt inaktiv abgebaut rückgebaut zurückgebaut gekündigt storniert inactif abandonné abandonnée "
        "déposé déposée désaffecté désaffectée démantelé retiré résilié annulé inactivo inactiva retirado retirada "
        "desmantelado abandonado cancelado baja debaja dadodebaja inativo inativa desativado desativada dismesso "
        "dismessa inattivo inattiva inactief verwijderd nedlagt nedlagd avvecklad wycofany nieaktywny nieczynny "
        "выведен демонтирован 停用 退网 废弃 廃止 撤去"
    ),
}
_DENIALS = vocabulary("notin not non nolonger outof nicht ausser hors fuerade forade fuori buiten")
_DENIED = _WORDS[State.IN_SERVICE] | vocabulary(
    "service use operation betrieb servicio serviço servizio esercizio bedrijf gebruik"
)
# As in "planned for Q3 2031".
_DATE_WORDS = vocabulary("q h fy for in since from by für seit ab pour en para")
# In a name, these are as likely to be part of a place's or a project's.
_EVERYDAY = vocabulary(
    "is up ok live lit used current working complete connected production plan planning design building "
    "construction concept draft potential ordered scheduled projet проект 计划 計画 down former closed baja eol oos "
    "terminated futuro futura bestand"
)

YES = vocabulary("true t yes y 1 x on wahr ja j vrai oui sí sim verdadero verdadeiro vero waar tak да 是")
NO = vocabulary("false f no n 0 off falsch nein faux non falso não onwaar nee nej nie нет 否")


def answer(text: str) -> bool | None:
    """Whether a cell says yes, or None if it says neither yes nor no."""
    key = folded(re.sub(r"[.,]00?$", "", text))
    return True if key in YES or text in "✓✔☑" else False if key in NO or text in "✗✘☐" else None


@functools.lru_cache(maxsize=4096)
def state_of(text: str) -> State | None:
    """The state that a word or phrase names, or None if that is not certain."""
    parts = words(without_remark(text[:200]))
    undated = [part for part in parts if not part.isdigit()]
    dated = any(len(part) == 4 and part.isdigit() for part in parts)
    while len(undated) < len(parts) and undated and undated[-1] in _DATE_WORDS:
        undated.pop()
    key = "".join(undated)
    for state, known in _WORDS.items():
        if key in known:
            return None if dated and state is State.IN_SERVICE else state  # the year may be still to come
    if any(key.startswith(denial) and key[len(denial) :] in _DENIED for denial in _DENIALS):
        return State.OUT_OF_SERVICE
    return None


def is_absent(text: str) -> bool:
    """Whether a word or phrase says that something is planned, or out of service."""
    return state_of(text) in (State.PLANNED, State.OUT_OF_SERVICE)


def state_in_name(name: str, places: Container[str] = ()) -> str | None:
    """The words that say in a name such as "Ash - Dale (proposed)" that a span is not in service.

    `places` are the folded names of the nodes, which say nothing. Nor does a name with states of both kinds.
    """
    bracketed = remark(name[:200])
    if is_absent(bracketed) and folded(bracketed) not in places:
        return bracketed
    parts = words(name[:200])
    found = []
    while parts:
        phrases = (parts[:size] for size in (4, 3, 2, 1))
        phrase = next((one for one in phrases if "".join(one) in places or _is_plain_state(one)), parts[:1])
        if "".join(phrase) not in places and _is_plain_state(phrase):
            found.append(" ".join(phrase))
        parts = parts[len(phrase) :]
    return found[0] if found and State.IN_SERVICE not in map(state_of, found) else None


def _is_plain_state(phrase: list[str]) -> bool:
    return all(map(str.isalpha, phrase)) and "".join(phrase) not in _EVERYDAY and bool(state_of(" ".join(phrase)))


def is_among(state: str, listed: tuple[str, ...]) -> bool:
    """Whether `input.keep_states` or `input.drop_states` lists this state, by its own word or by its meaning."""
    meaning = state_of(state)
    spellings = {folded(state), folded(without_remark(state)), folded(meaning.value) if meaning else "unknown"}
    return any(folded(entry) in spellings for entry in listed)


def is_kept(state: str, options: InputOptions) -> bool:
    """Whether `input.keep_states` asks for this state."""
    return "all" in options.keep_states or is_among(state, options.keep_states)


def is_left_out(state: str | None, options: InputOptions) -> bool:
    """Whether a span in this state is left out of the network."""
    if not state:
        return False
    if is_among(state, options.drop_states):
        return True
    return not is_kept(state, options) and is_absent(state)
