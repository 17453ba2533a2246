"""Every benchmark in turn, or those named: `python -m benchmarks [NAME ...]`."""

import subprocess
import sys
from pathlib import Path

available = [
    path.stem
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py"))
    if 'if __name__ == "__main__":' in path.read_text()
]
if unknown := set(sys.argv[1:]) - set(available):
    sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from: {', '.join(available)}.")
failed = []
for name in sys.argv[1:] or available:
    print(f"\n## {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
