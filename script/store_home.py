"""Stores a small market as tests/stored/RELEASE.zip, which every later release must restore and verify.

Run it once for each release, and never again for one that is out. Only the product's own commands make the market.
tests/system/test_stored_homes.py holds the figures that follow from these files.
"""

import os
import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
TRADES, PAYMENTS = "contract,trade_date,symbol,buyer,seller,quantity,price", "reference,date,member,amount,purpose"
FILES = {
    "members.csv": """code,name,kind,admitted_on,iban,name_ar
        A,Broker A,broker,2020-01-01,JO94CBJO0010000000000131000302,الوسيط أ
        B,Broker B,broker,2020-01-01,GB82WEST12345698765432,الوسيط ب
        D,Broker D,broker,2020-01-01,NL91ABNA0417164300,الوسيط د""",
    "securities.csv": """symbol,name,segment,currency,close
        X,Share X,first,JOD,1
        Y,Share Y,first,JOD,1.234""",
    "holdings.csv": """member,account,symbol,quantity
        A,house,X,100000
        D,house,Y,5000""",
    "collateral.csv": """member,kind,amount,date,bank,reference,expires_on
        A,cash,100000,2025-02-02,,,
        B,cash,25000,2025-02-02,,,
        B,guarantee,50000,2025-02-02,Example Bank,G-1,2026-02-01
        D,cash,25000,2025-02-02,,,""",
    "trades.csv": f"""{TRADES}
        1,2025-02-02,X,B,A,60000,1
        2,2025-02-02,Y,A,D,1001,1.234
        1,2025-02-05,Y,D,A,1,1.235""",
    "repayment.csv": f"""{PAYMENTS}
        R-1,2025-02-06,B,20000,default""",
    "scan.pdf": "%PDF-1.4 The letter of guarantee G-1",
}
# B pays nothing, and later repays a third. The market is left with that default open and one day unsettled.
COMMANDS = """
    init --start 2025-02-02
    perform set_bank_account book=settlement iban=CH9300762011623852957 bic=CBJOJOAX
    perform set_bank_account book=fund iban=DE89370400440532013000 bic=CBJOJOAX
    load members members.csv
    load securities securities.csv
    load holdings holdings.csv
    load collateral collateral.csv
    attach_scan 1 scan.pdf
    add_user desk --member B
    load trades trades.csv
    run_until "2025-02-06 09:00"
    load payments repayment.csv
    run_until "2025-02-06 17:00"
    verify
    backup stored.zip
"""


def main() -> None:
    stored = ROOT / "tests" / "stored" / f"{version('taswiya')}.zip"
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in FILES.items():
            (folder / file).write_text("".join(f"{line.strip()}\n" for line in text.splitlines()), encoding="utf-8")
        environment = {
            "PATH": os.defpath,
            "LOGNAME": "example",
            "TASWIYA_HOME": str(folder / "home"),
            "TASWIYA_SECRET_KEY": "the-key-of-an-invented-market",
        }
        for line in COMMANDS.strip().splitlines():
            print(f"taswiya {line.strip()}", file=sys.stderr)
            command = [sys.executable, str(ROOT / "manage.py"), *shlex.split(line)]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
            if done.returncode:
                sys.exit(done.stdout + done.stderr)
        with ZipFile(folder / "stored.zip") as archive:
            for member in archive.namelist():
                if any(str(path).encode() in archive.read(member) for path in (folder, ROOT)):
                    sys.exit(f"{member} names a folder of this machine.")
        stored.parent.mkdir(exist_ok=True)
        stored.write_bytes((folder / "stored.zip").read_bytes())
    print(f"Stored {stored.relative_to(ROOT)} ({stored.stat().st_size:,} bytes).")


if __name__ == "__main__":
    main()
