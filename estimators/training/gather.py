# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes a folder of training recordings from Debian's packages."""

import re
import subprocess
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from . import audio, compositions
from .audio import Audio, Random
from .corpus import NARROW_RATE, WIDE_RATE

PACKAGES = [
    *(
        f"asterisk-core-sounds-{tongue}-g722"
        for tongue in ("en", "es", "fr", "it", "ru")
    ),
    "bucklespring-data",
    "drascula-music",
    "extremetuxracer-data",
    "festvox-ru",
    "fillets-ng-data",
    "fillets-ng-data-cs",
    "fillets-ng-data-nl",
    "fluid-soundfont-gm",
    "fretsonfire-songs-muldjord",
    "fretsonfire-songs-sectoid",
    "frozen-bubble-data",
    "hyperrogue-music",
    "klettres-data",
    "ktuberling-data",
    "neverball-common",
    "sonic-pi-samples",
    "timgm6mb-soundfont",
    "tuxpaint-stamps-default",
    "ufoai-sound",
    "wesnoth-1.16-music",
    "xmoto-data",
]

# A pattern whose groups name the talker in a path, and the most seconds of each.
TALKERS = {
    r"(asterisk)/sounds/(\w+)/(?!silence|.*(?:tone|beep|monkeys)).*\.g722": 300,
    r"(festival)/.*/wav/.*\.wav": 420,
    r"(fillets)-ng/sound/\w+/(cs|nl)/\w+-([mv])-.*\.ogg": 300,
    r"(klettres)/(\w+)/.*\.ogg": 60,
    r"(ktuberling)/sounds/([\w@]+)/.*\.(?:ogg|opus|wav)": 60,
    r"(tuxpaint)/stamps/.*_desc_(\w+)\.ogg": 180,
}
FILE_SECONDS = 60
LEAST_RANGE_DB = 38  # from an utterance's loudest 20 ms to its quietest twentieth

# The kind of recording that a path is, and the start of its name.
SOUNDS = {
    r"fillets-ng/music/(?:rybky|menu|kufrik).*\.ogg$": "music/ensemble",
    r"sonic-pi/.*/(?:guit_|ambi_(?:piano|choir|glass)).*\.flac": "music/solo",
    r"sonic-pi/.*/loop_(?:amen_f|break|compus|perc|safari|tabla)": "music/percussion",
    r"sound/ambience/(?!disco|jingle|radio|tv_news|aliencom).*\.ogg$": "noise/ambience",
    r"sonic-pi/.*/(?:loop_3d_printer|vinyl_hiss|ambi_sauna)": "noise/machine",
}

# Pieces without a singer. The parts of one that lie in its folder are mixed.
BACKINGS = r"games/(?:etr/music|xmoto/.*Musics|neverball/bgm|frozen-bubble/snd)/.*ogg$"
BACKINGS += r"|fretsonfire/.*/song\.ogg$"
BACKING_SECONDS = 100

# Long pieces, whose openings are thin, and the start of their names.
PIECES = {
    r"wesnoth/.*/music/(?!silence).*\.ogg$": "music/orchestra_wesnoth",
    r"drascula/audio/.*\.ogg$": "music/ensemble_drascula",
    r"hyperrogue/music/.*\.ogg$": "music/ensemble_hyperrogue",
}
PIECE_SECONDS = 30  # from the middle

# Single strokes: the name, the number of files, and the mean seconds between two.
STROKES = {
    r"sonic-pi/.*/tabla_": ("music/percussion_tabla", 8, 0.2),
    r"sonic-pi/.*/drum_(?:tom|bass|snare)": ("music/percussion_kit", 4, 0.3),
    r"buckle/wav/.*\.wav": ("noise/keyboard_buckle", 3, 0.13),
    r"sound/footsteps/.*\.(?:ogg|wav)": ("noise/footsteps_ufoai", 4, 0.55),
}


def unpack(tree: Path) -> None:
    """Downloads the packages and unpacks them, without installing any."""
    tree.mkdir(parents=True, exist_ok=True)
    for package in PACKAGES:
        if (tree / "usr/share/doc" / package).exists():
            continue
        subprocess.run(["apt-get", "-qq", "download", package], cwd=tree, check=True)
        for deb in tree.glob("*.deb"):
            subprocess.run(["dpkg", "-x", deb, tree], check=True)
            deb.unlink()
    for archive in tree.rglob("*.pk3"):
        zipfile.ZipFile(archive).extractall(archive.parent)


def read_wide(path: Path) -> Audio:
    return audio.resample(*audio.read(path), WIDE_RATE)


def read_middle(path: Path) -> tuple[Audio, int]:
    with soundfile.SoundFile(path) as file:
        count = PIECE_SECONDS * file.samplerate
        file.seek(max(file.frames - count, 0) // 2)
        return file.read(count, "float32", always_2d=True).mean(axis=1), file.samplerate


def read_utterance(path: Path) -> tuple[Audio, int]:
    if path.suffix != ".g722":
        return audio.read(path)
    command = [
        "ffmpeg",
        "-v",
        "error",
        "-f",
        "g722",
        "-i",
        str(path),
        "-f",
        "f32le",
        "-",
    ]
    return np.frombuffer(subprocess.check_output(command), "f4"), NARROW_RATE


def clean_utterances(paths: list[Path]) -> Iterator[tuple[Audio, int]]:
    """Those without much noise, trimmed of silence and brought to one level."""
    for path in paths:
        try:
            samples, rate = read_utterance(path)
        except soundfile.SoundFileError:
            continue
        block = rate // 50
        levels = audio.block_levels(samples, block)
        if len(levels) < 10 or levels.max() - np.percentile(levels, 5) < LEAST_RANGE_DB:
            continue
        active = np.flatnonzero(levels > levels.max() - 35)
        kept = samples[max(active[0] - 3, 0) * block : (active[-1] + 6) * block]
        yield kept * audio.gain(-levels.max()), rate


def talk(rng: Random, paths: list[Path], seconds: int) -> Iterator[tuple[Audio, int]]:
    """One talker's utterances, joined into files. Long utterances come first."""
    paths = sorted(paths, key=lambda path: -path.stat().st_size * rng.random())
    parts: list[Audio] = []
    file_rate = 0
    for samples, rate in clean_utterances(paths):
        file_rate = file_rate or rate
        parts.append(audio.resample(samples, rate, file_rate))
        if sum(map(len, parts)) >= FILE_SECONDS * file_rate:
            yield np.concatenate(parts), file_rate
            parts, seconds = [], seconds - FILE_SECONDS
            if seconds <= 0:
                return
    if sum(map(len, parts)) > 10 * file_rate:
        yield np.concatenate(parts), file_rate


def strike(rng: Random, strokes: list[Audio], period: float, even: bool) -> Audio:
    """Strokes on a beat, or at random."""
    out = np.zeros(20 * WIDE_RATE, np.float32)
    few = rng.choice(len(strokes), 6)
    period, start = period * rng.uniform(0.7, 1.4), 0
    while start < len(out):
        stroke = strokes[rng.choice(few)][: len(out) - start]
        out[start : start + len(stroke)] += stroke * audio.gain(rng.normal(0, 3))
        steps = rng.choice([0.5, 1, 1, 2]) if even else rng.lognormal(0, 0.4)
        start += int(steps * period * WIDE_RATE)
    return out


def read_backings(paths: list[Path]) -> Iterator[tuple[str, Audio]]:
    """The name and the samples, at the narrow rate, of those that are not jingles."""
    for path in paths:
        parts = sorted(path.parent.glob("*.ogg")) if path.stem == "song" else [path]
        takes = [audio.read(part, BACKING_SECONDS) for part in parts]
        sounds = [audio.resample(sound, rate, NARROW_RATE) for sound, rate in takes]
        size = min(map(len, sounds))
        if size > 30 * NARROW_RATE:
            name = f"{path.parent.name}_{path.stem}".replace(" ", "_")
            yield name, np.sum([sound[:size] for sound in sounds], axis=0)


def gather(tree: Path, folder: Path) -> None:
    """Writes the folder's recordings of each kind, from the unpacked tree."""
    paths = sorted(path for path in tree.rglob("*") if path.is_file())

    def find(pattern: str) -> list[Path]:
        return [path for path in paths if re.search(pattern, str(path))]

    def write(name: str, samples: Audio, rate: int = WIDE_RATE) -> None:
        path = folder / f"{name}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, 0.9 * samples / np.abs(samples).max(), rate)

    rng = np.random.default_rng(1)
    for pattern, seconds in TALKERS.items():
        talkers = defaultdict(list)
        for path in paths:
            if match := re.search(pattern + "$", str(path)):
                talkers["_".join(match.groups())].append(path)
        for talker, utterances in talkers.items():
            for i, (samples, rate) in enumerate(talk(rng, utterances, seconds)):
                write(f"speech/{talker}_{i}", samples, rate)
    for pattern, start in SOUNDS.items():
        for path in find(pattern):
            samples, rate = audio.read(path)
            if len(samples) > 1.5 * rate:
                write(f"{start}_{path.stem}", samples[: FILE_SECONDS * rate], rate)
    for name, samples in read_backings(find(BACKINGS)):
        write(f"backings/{name}", samples, NARROW_RATE)

    for pattern, start in PIECES.items():
        for path in find(pattern):
            write(f"{start}_{path.stem}", *read_middle(path))
    rng = np.random.default_rng(2)
    for pattern, (name, count, period) in STROKES.items():
        strokes = [read_wide(path) for path in find(pattern)]
        for i in range(count):
            write(f"{name}_{i}", strike(rng, strokes, period, name.startswith("music")))
    for font in find(r"sf2/(FluidR3_GM|TimGM6mb)\.sf2"):
        for name, samples in compositions.render(rng, font):
            write(f"music/{name}", samples)
