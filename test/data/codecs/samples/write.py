"""Compresses the content that decompressor.test.ts makes too. It needs pyarrow and the zstd program."""
import hashlib, pathlib, subprocess

import pyarrow as pa

FOLDER = pathlib.Path(__file__).parent
noise = b"".join(hashlib.sha256(str(k).encode()).digest() for k in range(40))
lines = "".join(f"{k * k % 97},{'ab' * (k % 7)},{k % 3}\n" for k in range(40_000)).encode()
content = noise + bytes(byte & 15 for byte in noise) + lines + bytes(300_000) + noise[:77]

for codec in ["snappy", "lz4_raw", "lz4"]:
    (FOLDER / codec).write_bytes(pa.compress(content[:30_000], codec, asbytes=True))
for name, flags in {"zstd-fast": ["-1", "--no-check"], "zstd-best": ["-19"], "zstd-small-window": ["--zstd=wlog=14"]}.items():
    (FOLDER / name).write_bytes(subprocess.run(["zstd", *flags], input=content, capture_output=True, check=True).stdout)
