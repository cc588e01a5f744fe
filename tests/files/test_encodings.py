import random
import warnings

import pytest

import dgmds
from dgmds.errors import InputError, InputWarning
from dgmds.files.encodings import decode

JAPANESE = "駅前の古い橋は来年の夏までに架け替えられます。工事の間は渡し船が毎日運航します。"
RUSSIAN = "Старый мост у вокзала заменят к лету. Всё это время будет ходить паром."
POLISH = "Stary most przy dworcu zostanie wyłączony z ruchu. Podróżni będą płynąć promem."
TEXTS = [
    (JAPANESE, "shift_jis"), (JAPANESE, "euc_jp"), (JAPANESE, "iso2022_jp"),
    ("車站前的舊橋將在明年夏天以前改建。施工期間每天都有渡輪行駛。", "big5"),
    ("车站前的旧桥将在明年夏天以前改建。施工期间每天都有渡轮行驶。", "gbk"),
    ("역 앞의 낡은 다리는 내년 여름까지 새로 놓입니다. 공사 중에는 배가 매일 다닙니다.", "cp949"),
    (POLISH, "cp1250"), (POLISH, "iso8859_2"), (RUSSIAN, "cp1251"), (RUSSIAN, "koi8_r"),
    ("Starý most u nádraží se příští léto zboří. Cestující převeze přes řeku loď.", "cp1250"),
    ("A régi hidat jövő nyáron építik újjá. Az első hajó hétfőn indul a kikötőből.", "cp1250"),
    ("Garın önündeki eski köprü yazın yıkılacak. Çalışma boyunca feribot işleyecek.", "cp1254"),
    ("BMW je prodao više auta, a račun će stići do kraja ovog mjeseca ili kasnije.", "cp1250"),
    ("Η παλιά γέφυρα θα αντικατασταθεί μέχρι το επόμενο καλοκαίρι.", "cp1253"),
    ("Gamla brúin við stöðina verður rifin í sumar. Þá siglir ferjan á hverjum degi.", "cp1252"),
    ("Le vieux pont près de la gare sera démoli cet été, à côté du marché.", "cp1252"),
    ("A ponte será demolida no verão, e a população não terá ligações.", "cp1252"),
    ("It’s “free” – or £3 a m² at 20°C… ½ off ©2020", "cp1252"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "encoding"), TEXTS, ids=[encoding for _, encoding in TEXTS])
def test_a_code_page_is_detected_in_texts_and_graphs(text, encoding, tmp_path):
    with warnings.catch_warnings(action="error"):
        assert decode(text.encode(encoding), None, "a.txt") == text
    names = [name.strip() for name in text.replace("。", ".").replace(",", "").split(".")]
    names = [name for name in names if name]
    rows = "source,target\n" + "".join(f"hub,{name}\n" for name in names)
    (tmp_path / "g.csv").write_bytes(rows.encode(encoding))
    with warnings.catch_warnings(action="ignore"):
        assert set(dgmds.solve(tmp_path / "g.csv", threshold=99).vertices) == {"hub", *names}


def test_names_from_many_countries_stay_windows_1252():
    names = "José Müller Søren Françoise Åsa Núñez João Zoë Hélène Niccolò Þór Citroën Tromsø"
    for seed in range(30):
        text = "\n".join(random.Random(seed).sample(names.split(), 1 + seed % 12))
        with warnings.catch_warnings(action="ignore"):
            assert decode(text.encode("cp1252"), None, "a.txt") == text


def test_the_first_accent_may_come_late(tmp_path):
    rows = "a,b\n" * 200_000 + f"a,{RUSSIAN}\n"
    (tmp_path / "g.csv").write_bytes(rows.encode("cp1251"))
    with pytest.warns(InputWarning, match="line 200001: .* cp1251"):
        assert RUSSIAN in dgmds.solve(tmp_path / "g.csv", threshold=1e9).vertices


def test_a_doubt_names_the_flag_and_the_flag_decides():
    data = "東京 大阪".encode("euc_jp")
    with pytest.warns(InputWarning, match="unsure.*--encoding"):
        decode(data, None, "a.txt")
    assert decode(data, "euc_jp", "a.txt") == "東京 大阪"
    with pytest.raises(InputError, match="line 1 is not valid utf-8"):
        decode(data, "utf-8", "a.txt")


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode(RUSSIAN.encode() + b" caf\xe9", None, "a.txt") == f"{RUSSIAN} café"
