"""Plug-ins, built as docs/own-schemes.md says."""
import subprocess

from harness import ROOT

EXAMPLE = (ROOT / "examples/plugin.c").read_text()


def build_plugin(stem, source=EXAMPLE):
    path = stem.with_suffix(".so")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-I", ROOT / "include", "-x", "c", "-", "-lm",
                    "-o", path], input=source, text=True, check=True)
    return path
