"""The job that fetches a dataset's files by their addresses and checksums.

pooch keeps each verified file in a cache, under its checksum. The job's output links to those
files. So a run that fails keeps what it has, and a later run needs no network.
"""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import pooch
import requests
from pydantic import validate_call
from tqdm import tqdm

from erpbci.errors import InputError
from erpbci.parsing.download_tables import RemoteFile

CACHE = Path("data", ".erpbci", ".downloads")
PARTIAL = ".partial"
"""A transfer goes into this file of the job's staging folder, which is cleared after a kill."""
MAX_BYTES = 20_000_000_000
MAX_UNSTATED_BYTES = 1_000_000_000
"""The limit for a file whose server does not state its size."""
N_RETRIES = 2
TIMEOUT_S = 30
CHUNK_BYTES = 1 << 16
STATUSES_TO_RETRY = (408, 429)
"""These HTTP errors may be temporary, as may server errors, so the download is tried again."""


@validate_call
def run(files: list[RemoteFile], folder: Path) -> None:
    """Fetch the files that the cache lacks, and put all of them into `folder`."""
    pooch.get_logger().setLevel("ERROR")
    folder.mkdir(parents=True, exist_ok=True)
    for number, file in enumerate(files, 1):
        cached = _fetch(file, folder / PARTIAL, f"Downloading {number} of {len(files)}")
        target = folder / file.path
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(cached, target)
        except OSError:  # Some file systems have no hard links.
            shutil.copyfile(cached, target)


def _fetch(file: RemoteFile, partial: Path, label: str) -> Path:
    """Return the file's path in the cache. Raise InputError if it cannot be had."""

    def downloader(url: str, output: str, _: pooch.Pooch) -> None:
        # pooch's empty file would outlast a kill, and only its owner can read it.
        Path(output).unlink()
        try:
            _transfer(file, partial, label)
            shutil.move(partial, output)
        finally:
            partial.unlink(missing_ok=True)

    cache = pooch.create(
        CACHE,
        base_url="",
        registry={file.sha256: file.sha256},
        urls={file.sha256: file.url},
        retry_if_failed=N_RETRIES,
    )
    remedy = "Check your network, and run again."
    try:
        return Path(cache.fetch(file.sha256, downloader=downloader))
    except requests.exceptions.ChunkedEncodingError:
        cause, code = "the transfer was cut off", "download_cut_off"
    except requests.exceptions.SSLError:
        cause, code = "the server's certificate was not accepted", "download_failed"
    except (requests.ConnectionError, requests.Timeout):
        cause, code = "the server could not be reached, or stopped answering", "no_network"
    except requests.HTTPError as error:
        assert error.response is not None
        cause, code = _answer(error.response), "download_failed"
        remedy = "Run again later."
    except requests.TooManyRedirects:
        cause, code = "the server redirects without end", "download_failed"
        remedy = "Check its address."
    except requests.exceptions.ContentDecodingError:
        cause, code = "what arrived was damaged", "download_failed"
    except requests.RequestException as error:
        cause, code = f"the request failed ({type(error).__name__})", "download_failed"
    except ValueError:  # This is how pooch reports a wrong checksum.
        remedy = "Check its address and its sha256 in the dataset's `download` table."
        cause = "what arrived has another SHA-256 checksum than the table gives"
        raise _refusal(file, cause, remedy, "wrong_checksum") from None
    remedy += " The files that have arrived are kept."
    raise _refusal(file, f"{cause}, in {N_RETRIES + 1} tries", remedy, code)


def _transfer(file: RemoteFile, output: Path, label: str) -> None:
    """Write what the server sends to `output`. pooch's own downloader would accept any size."""
    headers = {"Accept-Encoding": "identity"}
    with requests.get(file.url, headers=headers, stream=True, timeout=TIMEOUT_S) as response:
        if 400 <= response.status_code < 500 and response.status_code not in STATUSES_TO_RETRY:
            raise _refusal(file, _answer(response), "Check its address.", "download_failed")
        response.raise_for_status()
        stated = response.headers.get("Content-Length", "")
        is_plain = response.headers.get("Content-Encoding", "identity") == "identity"
        size = int(stated) if stated.isdecimal() and is_plain else None
        limit = MAX_BYTES if size else MAX_UNSTATED_BYTES
        limit = min(limit, shutil.disk_usage(output.parent).free)
        _check_size(file, size or 0, limit)
        with output.open("wb") as target, _progress(label, size) as bar:
            for chunk in response.iter_content(CHUNK_BYTES):
                _check_size(file, target.tell() + len(chunk), limit)
                target.write(chunk)
                bar.update(len(chunk))


def _progress(label: str, size: int | None) -> tqdm:
    """Return a progress bar. Where there is no terminal, one line stands in for it."""
    if not sys.stderr.isatty():
        with suppress(OSError):
            print(f"{label} ({size / 1e6:.1f} MB)" if size else label, file=sys.stderr, flush=True)
    return tqdm(desc=label, total=size, unit="B", unit_scale=True, leave=False, disable=None)


def _check_size(file: RemoteFile, size: int, limit: int) -> None:
    if size > limit:
        cause = f"its size is over {limit / 1e9:.3g} GB, which is the limit or the free disk space"
        remedy = "If it really is that large, fetch it yourself and give the dataset a `root`."
        raise _refusal(file, cause, remedy, "download_too_large")


def _answer(response: requests.Response) -> str:
    return f"the server answered {response.status_code} {response.reason}".strip()


def _refusal(file: RemoteFile, cause: str, remedy: str, code: str) -> InputError:
    message = f"{file.path} could not be downloaded from {file.url}: {cause}."
    return InputError(message, remedy=remedy, code=code, setting="download")
