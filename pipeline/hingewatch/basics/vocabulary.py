"""The words of headings. Records, measured drifts, pushovers and ductility histories are all read with these."""

import re
from functools import lru_cache

_TERMS = {
    "time": "time times timestamp stamp date elapsed clock epoch utc zeit uhrzeit datum temps tiempo tempo время"
    " 時間 時刻 日時 日付 年月日 时间 时刻 日期 시간",
    "counter": "counter count cnt index idx sample samples row scan seq sequence no nr num number point points"
    " unnamed 番号 序号",
    "step": "step steps increment ステップ 步",
    "acceleration": "acc accel acceleration accelerations accelerometer beschleunigung ускорение 加速度 가속도",
    "velocity": "vel veloc velocity velocities speed 速度 속도",
    "displacement": "dis disp displ displacement displacements ux uy 変位 位移 變位 변위",
    "deformation": "deformation deflection 変形",
    "relative": "rel relative 相対 相对",
    "part": "wall walls frame frames column columns brace braces damper dampers 壁 柱 墙 ブレース ダンパー",
    "derived": "cumulative cum accumulated design modified amplified residual avg check cycles 累積 残留 設計",
    "basement": "basement 地下",
    "drift": "drift drifts interstory interstorey isd 層間 層間変位 層間変形 层间 层间位移 層間位移 층간변위",
    "drift ratio": "idr sdr isdr 変形角 層間変形角 層間変位角 位移角 层间位移角 層間位移角",
    "ratio": "ratio ratios angle angles 角",
    "shear": "shear shears vx vy qx qy せん断 せん断力 層せん断力 剪断力 층전단력 剪力 层剪力 層剪力",
    "force": "force forces load loads 荷重 荷载",
    "ductility": "duct ductility mu μ 塑性率 延性",
    "strain": "strain strains ひずみ 歪 应变",
    "rotation": "gyr gyro gyroscope euler quat rotation 角速度",
    "temperature": "temp temperature 温度",
    "frequency": "freq frequency frequencies period periods 周波数 振動数 周期 频率",
    "property": "height elevation mass weight stiffness coefficient coef limit allowable"
    " 階高 層高 层高 高さ 剛性 係数 制限",
    "storey": "storey storeys story stories 層 层 楼层 층",
    "floor": "floor floors level levels lvl fl 階",
    "base": "base table shaker platen ground foundation gf 基礎 振動台 テーブル 台面 基础",
    "roof": "roof rooftop rf rfl 屋上 屋根 屋面",
    "sensor": "sensor channel ch chan node device station id tag lvdt laser gauge gage transducer location position"
    " variable field センサ センサー チャンネル 測点 通道",
    "direction": "direction dir axis component comp 方向 成分",
    "case": "case combo combination run test trial ケース 荷重ケース 工况",
    "name": "name names label title 名称 名前 信号名 チャンネル名 チャネル名",
    "zone": "zone timezone tz",
    "member": "beam hinge element member 部材",
    "spectrum": "sa sv sd psa psv psd pxx fft spectrum spectra",
    "summary": "total totals sum mean average 合計 平均 合计",
    "unit": "unit units einheit 単位 单位",
}
MEANINGS = {term: meaning for meaning, terms in _TERMS.items() for term in terms.split()}

"""What each word means. The meanings are the keys of `_TERMS`."""
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_NUMERALS = "一二三四五六七八九"
# These scripts put no spaces between words, so the longest known term is taken wherever it stands.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_UNSPACED_TERMS = sorted((term for term in MEANINGS if re.match(f"[{_UNSPACED}]", term)), key=len, reverse=True)
_WORD = re.compile(rf"{'|'.join(_UNSPACED_TERMS)}|[{_NUMERALS}十]+|[{_UNSPACED}]|\d+|[^\W\d_{_UNSPACED}]+")
_CHANGE_OF_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_LONGEST = 200


def words_in(text: str) -> list[str]:
    """In lower case, with numbers as digits. Part of a word is never a word: "level" does not hold "vel".

    >>> words_in("LVDT2 StoryDrift_x"), words_in("Second floor"), words_in("二层层间位移"), words_in("ACCX")
    (['lvdt', '2', 'story', 'drift', 'x'], ['2', 'floor'], ['2', '层', '层间位移'], ['acc', 'x'])
    """
    spaced = _CHANGE_OF_CASE.sub(" ", text[:_LONGEST]).lower()
    found = _WORD.findall(re.sub(r"(?<![a-z])inter[\W_](?=stor)", "inter", spaced))
    words = [part for word in found for part in _known_parts(word) or [word]]
    return [_as_number(word, following) for word, following in zip(words, [*words[1:], ""], strict=False)]


def count_terms(text: str) -> int:
    """Of those that are not ASCII. Text that was decoded with the wrong code page has none."""
    return sum(len(word) > 1 and not word.isascii() and word in MEANINGS for word in _WORD.findall(text.lower()))


@lru_cache(maxsize=4096)
def _known_parts(word: str) -> tuple[str, ...]:
    """The terms that were run together to make the whole word, perhaps with an axis at the end; else none."""
    if word in MEANINGS or word in ("x", "y", "z"):
        return (word,)
    for cut in range(len(word) - 1, 2, -1):  # terms of two letters would be found by chance
        if word[:cut] in MEANINGS and len(word) - cut != 2 and (rest := _known_parts(word[cut:])):
            return word[:cut], *rest
    return ()


def _as_number(word: str, following: str) -> str:
    if MEANINGS.get(following) not in ("floor", "storey", "drift", "displacement"):
        return word
    if word in _ORDINALS:
        return str(_ORDINALS.index(word) + 1)
    if found := re.fullmatch(f"(?:([{_NUMERALS}]?)(十))?([{_NUMERALS}]?)", word):
        tens, ones = (_NUMERALS.index(digit) + 1 if digit else 0 for digit in (found[1], found[3]))
        return str(10 * (tens or 1) + ones if found[2] else ones)
    return word
