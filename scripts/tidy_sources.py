"""Chooses the sources for clang-tidy, and writes their names and compile commands to build/lint.

The argument is --all, a commit to compare the working tree with, or nothing for the usual base.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

# On the main branch itself there is no merge base to go by.
RECENT_COMMITS = 10

CODE = ["*.cpp", "*.hpp", "*.cc", "*.h", "*.cu", "*.cuh"]
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)


def git(*arguments: str) -> list[str]:
    command = ["git", "-c", "core.quotePath=false", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()


def commit_of(name: str) -> str | None:
    return next(iter(git("rev-parse", "--verify", "--quiet", f"{name}^{{commit}}")), None)


def usual_base() -> str | None:
    shared = git("merge-base", "HEAD", "origin/main")
    return shared[0] if shared and shared[0] != commit_of("HEAD") else commit_of(f"HEAD~{RECENT_COMMITS}")


def sources_for(changed: set[str], sources: set[str]) -> set[str]:
    """Each changed source, and the nearest sources that include each other changed file."""
    files = git("ls-files", "--cached", "--others", "--exclude-standard", *CODE)
    includes = {name: INCLUDE.findall(Path(name).read_text()) for name in files if Path(name).exists()}

    chosen = changed & sources
    for name in changed & includes.keys():
        reached: set[str] = set()
        ring = {name}
        while ring:
            reached |= ring
            ring = {
                includer
                for includer, included in includes.items()
                if any(f"/{header}".endswith(f"/{text}") for header in ring for text in included)
            } - reached
            if ring & sources:
                chosen |= ring & sources
                break
    return chosen


def choose(argument: str | None, sources: set[str]) -> tuple[set[str], str]:
    if argument == "--all":
        return sources, "as asked"
    base = commit_of(argument) if argument else usual_base()
    if base is None:
        if argument:
            sys.exit(f"scripts/lint: {argument} is neither a commit, nor --all or --fix")
        return sources, "as there is too little history to compare with"

    changed = {*git("diff", "--name-only", base), *git("ls-files", "--others", "--exclude-standard")}
    if ".clang-tidy" in changed:
        return sources, "as the checks have changed"
    return sources_for(changed, sources), f"for the changes since {base[:7]}"


def main() -> None:
    # clang cannot read nvcc's command lines, so it sees the .cu files as the emulator's build compiles them.
    entries = json.loads(Path("build/compile_commands.json").read_text())
    kept = [entry for entry in entries if "nvcc" not in entry["command"].split()[0]]
    kept = [entry for entry in kept if "/site-packages/" not in entry["file"]]  # nanobind's own
    sources = {str(Path(entry["file"]).resolve().relative_to(Path.cwd())) for entry in kept}
    chosen, reason = choose(sys.argv[1] if len(sys.argv) > 1 else None, sources)

    Path("build/lint").mkdir(exist_ok=True)
    Path("build/lint/compile_commands.json").write_text(json.dumps(kept))
    Path("build/lint/files").write_text("\0".join(sorted(chosen)))
    print(f"clang-tidy checks {len(chosen)} of {len(sources)} sources, {reason}.")


if __name__ == "__main__":
    main()
