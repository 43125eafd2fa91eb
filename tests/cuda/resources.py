"""Print the registers and spills of each kernel, from reports of ptxas, as a Markdown table."""

import re
import subprocess
import sys
from pathlib import Path

ARCHITECTURES = ("sm_75", "sm_80", "sm_90")
ENTRY = re.compile(
    r"Compiling entry function '(\w+)' for '(\w+)'.*?"
    r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads.*?"
    r"Used (\d+) registers",
    re.DOTALL,
)


def short_name(symbol):
    name = subprocess.check_output(["c++filt", "--no-params", symbol], text=True).strip()
    return re.sub(r"(\w+|\(anonymous namespace\))::", "", name)


def main():
    kernels = {}
    for path in sys.argv[1:]:
        for symbol, target, stack, stores, loads, registers in ENTRY.findall(
            Path(path).read_text()
        ):
            usage = kernels.setdefault(short_name(symbol), {})
            usage[target] = registers, stack, stores, loads
    if not kernels or any(set(ARCHITECTURES) - set(usage) for usage in kernels.values()):
        sys.exit(f"not every kernel was compiled for {' and '.join(ARCHITECTURES)}")
    print(" / ".join(ARCHITECTURES))
    print("| Kernel | Registers | Stack, bytes | Spill stores | Spill loads |")
    print("|---|---|---|---|---|")
    for name, usage in sorted(kernels.items()):
        columns = zip(*(usage[target] for target in ARCHITECTURES), strict=True)
        print(f"| `{name}` | " + " | ".join(" / ".join(column) for column in columns) + " |")


if __name__ == "__main__":
    main()
