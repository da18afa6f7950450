"""The command `erpbci`."""

import argparse
import os
import sys
from pathlib import Path

from erpbci import __version__
from erpbci.environment import ENVIRONMENT
from erpbci.errors import InputError, explain_os_error


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "erpbci", description="From raw EEG to a paper's tables and figures."
    )
    parser.add_argument("--version", action="version", version=f"erpbci {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="start a project folder")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument(
        "--from",
        dest="recordings",
        type=Path,
        metavar="FOLDER",
        help="draft the dataset from the recordings in this folder, which is only read",
    )
    demo = commands.add_parser("demo", help="download a real recording (10 MB), and analyse it")
    demo.add_argument("folder", type=Path, nargs="?", default=Path("erpbci-demo"), metavar="DIR")
    practice = commands.add_parser("practice", help="write simulated recordings to practise on")
    practice.add_argument("folder", type=Path, metavar="FOLDER")
    check = commands.add_parser("check", help="validate the project, and list its recordings")
    check.add_argument("--all", action="store_true", help="a row per recording, and no list cut")
    commands.add_parser("run", help="build the project; options go to Snakemake", add_help=False)
    verify = commands.add_parser("verify", help="check results against their manifest")
    verify.add_argument("studies", nargs="*", help="by default, all in config/config.yaml")
    share = commands.add_parser("share", help="pack a study for reviewers, without its EEG")
    share.add_argument("study", metavar="STUDY")
    share.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.zip")
    for command in (check, verify, share):
        command.add_argument("-d", "--directory", default=".", help="the project folder")
    reproduce = commands.add_parser("reproduce", help="rebuild a bundle, and say what differs")
    reproduce.add_argument(
        "bundle",
        type=Path,
        metavar="FILE.zip",
        help="or its unzipped folder; or DIR, to rebuild it after a change",
    )
    reproduce.add_argument("-o", "--output", type=Path, metavar="DIR", help="where to build")
    reproduce.add_argument(
        "--allow-plugins", action="store_true", help="run the Python code that the bundle holds"
    )
    return parser


def _dispatch(arguments: list[str]) -> int:
    """Run the subcommand, and return its exit status. Only that subcommand is imported."""
    if arguments[:1] == ["run"]:
        from erpbci.commands.run import run

        return run(arguments[1:])
    options = _parser().parse_args(arguments)
    if options.command == "init":
        from erpbci.commands.init import init

        return init(options.folder, options.recordings)
    if options.command == "demo":
        from erpbci.commands.demo import demo

        return demo(options.folder)
    if options.command == "practice":
        from erpbci.commands.practice import practice

        return practice(options.folder)
    if options.command == "reproduce":
        from erpbci.commands.reproduce import reproduce

        return reproduce(options.bundle, options.output, options.allow_plugins)
    if options.command == "share":
        from erpbci.commands.share import share

        output = options.output.absolute()
        os.chdir(options.directory)
        return share(options.study, output)
    os.chdir(options.directory)
    if options.command == "check":
        from erpbci.commands.check import check

        return check(options.all)
    from erpbci.commands.verify import verify

    return verify(options.studies)


def main(arguments: list[str] | None = None) -> int:
    """Run `erpbci` with these arguments, or the command line's. Return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows console may lack µ or ×
            stream.reconfigure(errors="replace")
    try:
        os.environ.update(ENVIRONMENT)
        return _dispatch(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        print(f"erpbci: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"erpbci: {explain_os_error(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("erpbci: interrupted.", file=sys.stderr)
        return 130
