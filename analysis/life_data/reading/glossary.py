"""Headers and statuses as lists of English words, so that one vocabulary serves every language.

It knows the usual terms in German, French, Spanish, Portuguese, Italian, Dutch, Polish, Swedish, Russian and Chinese.
"""

import re
import unicodedata
from functools import lru_cache

from ....sim.files.words import fold

_TERMS = {
    "": "de del du des la le el di da do dos der bei beim am a al en na d l van",
    "date": "datum fecha data dato дата 日期 dt",
    "time": "zeit uhrzeit zeitpunkt temps heure tiempo tempo hora ora tijd czas tid время 时间 時間",
    "hours": "stunden std heures horas ore uren uur godziny timmar часы часов ч 小时 小時",
    "minutes": "minuten minutos minuti minuty minuter мин 分钟",
    "days": "tage tagen jours dias giorni dagen dni dagar дни дней 天数",
    "weeks": "wochen semaines semanas settimane weken",
    "months": "monate monaten mois meses mesi maanden miesiace manader",
    "years": "jahre jahren ans annees anos anni jaren lata",
    "cycles": "zyklen ciclos cicli",
    "age": "alter edad idade eta leeftijd wiek возраст",
    "life": "lebensdauer standzeit vie vida vita levensduur 寿命",
    "running time": "laufzeit looptijd drifttid наработка",
    "running": "betrieb lauft laufend fonctionnement marche funcionamiento funcionando operacion operacao "
    "funzionamento esercizio bedrijf draai pracy pracuje drift работает 运行 运行中",
    "service": "servicio servico servizio",
    "duration": "dauer duree duracion duracao durata duur длительность 时长",
    "downtime": "ausfallzeit ausfalldauer stillstand stillstandszeit stilstand przestoj простой 停机时间 停机时长",
    "stoppage": "arret parada paro paragem fermo 停机",
    "meter": "zahler zahlerstand compteur contador horometro horimetro contaore teller tellerstand licznik 读数",
    "cumulative": "kumuliert kumulierte cumule cumulees acumulado acumuladas cumulate 累计 cum accumulated",
    "install": "einbau eingebaut montage inbetriebnahme pose instalacion montaje instalacao montagem "
    "installazione montaggio installatie montazu instalacji установки 安装 投运",
    "removal": "ausbau ausgebaut demontage depose retiro retirada desmontaje remocao rimozione smontaggio "
    "verwijdering demontazu снятия 拆除",
    "start": "beginn anfang von debut inicio desde inizio poczatek начало 开始 begin",
    "end": "ende bis fin fim hasta termino fine einde eind koniec slut конец окончание 结束",
    "failure": "ausfall ausgefallen storung defekt schaden panne defaillance defaillant fallo falla averia "
    "averiado falha avaria quebra guasto rottura storing awaria awarii fel haveri отказ отказа 故障 失效 损坏",
    "corrective": "korrektiv correctif correctivo correctiva corretiva corretivo correttiva correttivo correctief "
    "curatif curative avhjalpande",
    "unplanned": "ungeplant ungeplante",
    "repair": "reparatur instandsetzung reparation depannage reparacion reparo riparazione reparatie naprawa "
    "ремонт 维修 修理",
    "preventive": "wartung vorbeugend vorbeugende praventiv preventif preventivo preventiva preventief "
    "prewencja prewencyjna forebyggande то 预防 预防性 保养",
    "planned": "geplant geplante planmassig planifie planifiee planificado programado programada programmato "
    "programmata gepland planowy плановый плановое 计划",
    "maintenance": "instandhaltung entretien mantenimiento manutencao manutenzione onderhoud underhall 维护",
    "replacement": "austausch tausch wechsel ersatz remplacement reemplazo sustitucion cambio troca substituicao "
    "sostituzione vervanging wymiana byte замена замены 更换",
    "overhaul": "uberholung revisao revisione revisie 大修",
    "inspection": "inspektion prufung controle inspeccion inspecao ispezione inspectie przeglad осмотр 检查 巡检",
    "inspected": "gepruft inspiziert inspectes inspeccionados inspecionados ispezionati",
    "lubrication": "schmierung graissage engrase lubricacion lubrificacao lubrificazione 润滑",
    "censored": "zensiert censure censurado censurato 删失 截尾 右删失",
    "ok": "正常 未失效 intakt",
    "machine": "maschine anlage maquina macchina maszyna maskin машина 设备 机组",
    "equipment": "equipement equipo equipamento impianto apparecchiatura urzadzenie utrustning оборудование equip",
    "component": "komponente bauteil baugruppe teil composant organe componente pieza peca onderdeel komponent "
    "podzespol czesc узел деталь 部件 零件",
    "cause": "ursache causa oorzaak przyczyna orsak причина 原因",
    "mode": "modo modus 模式",
    "reason": "grund motif motivo reden",
    "type": "typ art tipo soort rodzaj тип вид 类型 类别",
    "status": "statut estado stato статус",
    "state": "zustand etat stan состояние 状态",
    "event": "ereignis evenement evento gebeurtenis zdarzenie handelse событие 事件",
    "job": "auftrag massnahme intervention intervencion intervencao intervento trabajo orden ordem 工单",
    "count": "anzahl stuck nombre cantidad quantidade quantita aantal liczba antal количество 数量 台数",
    "cost": "kosten cout couts coste costo custo costi koszt kostnad стоимость 费用 成本",
    "total": "gesamt totale totaal",
    "unit": "einheit unite unidad unidade unita eenheid jednostka 单位",
    "id": "nr nummer numero codigo codice номер 编号",
    "description": "beschreibung kurztext texte texto descripcion descricao descrizione omschrijving opis 描述",
    "name": "nom nome naam nazwa 名称",
    "completed": "abgeschlossen erledigt termine cloture cerrado cerrada concluido concluida chiuso 完成 已完成",
    "cancelled": "storniert annule annulee cancelado cancelada anulado annullato geannuleerd 取消 已取消 canceled",
    "yes": "ja oui si sim tak да 是 wahr vrai verdadero",
    "no": "nein non nao nee nie nej нет 否 falsch faux falso",
    "not": "nicht kein keine sin sem sans pas 非 未",
}
# English words that exports run together, as in MACHINEID. Within another word, short ones would match by chance.
_RUN_TOGETHER = "date time stamp install removal start end machine asset equipment failure hours running work order"
_RUN_TOGETHER += " type cost code name meter id nr art typ"
_LONGEST_COMPOUND = 40


def _plain(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFD", fold(text).replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_ENGLISH = {_plain(term): tuple(english.split()) for english, terms in _TERMS.items() for term in terms.split()}
_STEMS = {term for term, english in _ENGLISH.items() if english and (len(term) > 3 or term >= "一")}
_STEMS |= set(_RUN_TOGETHER.split())


@lru_cache(maxsize=4096)
def english_words(text: str) -> tuple[str, ...]:
    """The words of `Time to failure`, `time_to_failure`, `TimeToFailure` or `Ausfalldatum`."""
    words = re.findall(r"[^\W_]+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})", " ", text)))
    translated = tuple(english for word in words for english in _translate(word))
    return translated or tuple(words)


def _translate(word: str) -> tuple[str, ...]:
    # German is also typed without its umlauts, as in Stoerung.
    for spelling in (word, re.sub("(?<=[aou])e(?=..)", "", word)):
        if spelling in _ENGLISH:
            return _ENGLISH[spelling]
        if len(spelling) <= _LONGEST_COMPOUND and (stems := _stems(spelling)):
            return tuple(english for stem in stems for english in _ENGLISH.get(stem, (stem,)))
    return (word,)


@lru_cache(maxsize=4096)
def _stems(word: str) -> tuple[str, ...]:
    """The known words that make up the whole of a compound, which may be joined by an s or an n."""
    if word in _STEMS:
        return (word,)
    for size in range(len(word) - 1, 0, -1):
        if word[:size] in _STEMS:
            rest = word[size:]
            if others := _stems(rest) or (rest[0] in "sn" and _stems(rest[1:])):
                return (word[:size], *others)
    return ()
