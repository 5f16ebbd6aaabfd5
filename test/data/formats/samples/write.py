"""Writes one table with every writer, encoding and codec, and expected.json with the cells that it must be read as.

    python write.py                      the samples in this folder
    python write.py FOLDER ROWS SEED     all combinations, for RANKWISE_SAMPLES=FOLDER npx ava test/data/formats/writers.test.ts

It needs pyarrow, polars, python-duckdb, deltalake and pandas, and uses pyspark and fastparquet where they are installed.
"""
import datetime as dt, decimal, importlib.util, json, pathlib, random, shutil, sys, uuid

import duckdb, numpy as np, pandas as pd, polars as pl, pyarrow as pa, pyarrow.feather, pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake

FULL = len(sys.argv) > 1
FOLDER = pathlib.Path(sys.argv[1]).resolve() if FULL else pathlib.Path(__file__).resolve().parent
ROWS = int(sys.argv[2]) if FULL else 24
random.seed(int(sys.argv[3]) if FULL else 1)
decimal.getcontext().prec = 80
pd.options.future.infer_string = False
FOLDER.mkdir(parents=True, exist_ok=True)
EPOCH = dt.datetime(1970, 1, 1)


def instant(nanoseconds):
    seconds, rest = divmod(nanoseconds, 10**9)
    text = (EPOCH + dt.timedelta(seconds=seconds)).isoformat()
    if rest == 0 and text.endswith("T00:00:00"):
        return text[:10]
    digits = f"{rest:09d}"
    return f"{text}.{digits[: 3 if rest % 10**6 == 0 else 6 if rest % 1000 == 0 else 9]}Z"


def whole(low, high):
    return lambda: random.choice([low, high, 0, random.randint(low, high), random.randint(0, 100)])


def fixed_point(digits, scale):
    return lambda: decimal.Decimal(random.randint(-(10**digits) + 1, 10**digits - 1) // 10 ** random.randrange(digits)).scaleb(-scale)


def word():
    return random.choice(["a", "é", "007", "1", "a longer label, of over twelve bytes", f"w{random.randrange(max(ROWS // 9, 3))}"])


# For each column: its type, how a value is drawn, and what the value must be read as.
COLUMNS = {
    **{f"i{bits}": (f"int{bits}", whole(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1), float) for bits in (8, 16, 32, 64)},
    **{f"u{bits}": (f"uint{bits}", whole(0, 2**bits - 1), float) for bits in (8, 16, 32, 64)},
    "few": (pa.int64(), lambda: random.randrange(5), float),
    "f16": (pa.float16(), lambda: np.float16(random.gauss(0, 1) * 10 ** random.randint(-6, 3)), float),
    "f32": (pa.float32(), lambda: np.float32(random.gauss(0, 1)), float),
    "f64": (pa.float64(), lambda: round(random.gauss(0, 50), random.choice([1, 15])), float),
    "money": (pa.decimal128(9, 2), fixed_point(9, 2), float),
    "mid": (pa.decimal128(18, 3), fixed_point(18, 3), float),
    "long": (pa.decimal128(38, 18), fixed_point(38, 18), float),
    "flag": (pa.bool_(), lambda: random.random() < 0.3, lambda value: str(value).lower()),
    "text": (pa.string(), word, str),
    "digits": (pa.string(), lambda: random.choice("125"), str),
    "factor": (pa.dictionary(pa.int32(), pa.string()), word, str),
    "coded": (pa.dictionary(pa.int32(), pa.int64()), lambda: random.randrange(3), str),
    "code": (pa.binary(3), lambda: random.choice([b"abc", b"\xff\x00\x01"]), lambda value: "abc" if value == b"abc" else "0xff0001"),
    "day": (pa.date32(), lambda: random.randint(-400, 400), lambda days: instant(days * 86400 * 10**9)),
    **{
        f"at_{unit}": (pa.timestamp(unit), lambda: random.choice([0, -1, 1, 1001, random.randrange(10**12)]), lambda count, size=size: instant(count * size))
        for unit, size in [("ms", 10**6), ("us", 1000), ("ns", 1)]
    },
    **{
        f"wait_{unit}": (pa.duration(unit), lambda: random.randint(-(10**9), 10**9), lambda count, size=size: count / size)
        for unit, size in [("s", 1), ("ms", 1000), ("us", 10**6), ("ns", 10**9)]
    },
    "clock_ms": (pa.time32("ms"), lambda: random.randrange(86400_000), lambda count: count / 1000),
    "clock_us": (pa.time64("us"), lambda: random.randrange(86400 * 10**6), lambda count: count / 10**6),
    "nothing": (pa.null(), lambda: None, None),
}


def draw(make, gaps):
    """Runs of one value, and of nulls, make every kind of run in a page."""
    values = []
    while len(values) < ROWS:
        length = random.choice([1] * 200 + [9, 70, 600]) if FULL else random.choice([1, 1, 1, 1, 9])
        values += [None if random.random() < gaps else make()] * length
    return values[:ROWS]


arrays, expected, files = {}, {}, {}
for name, (kind, make, meaning) in COLUMNS.items():
    values = draw(make, random.choice([0, 0.02, 0.3, 0.95]) if FULL else 0.2)
    plain = kind.value_type if isinstance(kind, pa.DictionaryType) else kind
    arrays[name] = pa.array(values, plain) if plain is kind else pa.array(values, plain).dictionary_encode()
    expected[name] = [None if value is None else meaning(value) for value in values]
arrays["row"], expected["row"] = pa.array(range(ROWS)), list(range(ROWS))
table = pa.table(arrays)
table = table.cast(pa.schema([field.with_nullable(table[field.name].null_count > 0) for field in table.schema]))
nests = {"list": pa.array([[1, None], None, []] * ROWS)[:ROWS], "record": pa.array([{"a": "x" * 20, "b": [2.5]}, None] * ROWS)[:ROWS]}


def but(*names):
    return [name for name in table.column_names if name not in names]


def nested(names):
    """With columns that cannot be read before those that can."""
    return pa.table({**nests, **{name: table[name] for name in names}})


def out(name, columns):
    files[name] = columns
    shutil.rmtree(FOLDER / name, ignore_errors=True)
    return str(FOLDER / name)


def some(options, kept):
    return options if FULL else [options[index] for index in kept]


integers = [name for name in but() if pa.types.is_integer(table[name].type) or pa.types.is_temporal(table[name].type)]
decimals = ["money", "mid", "long"]
ENCODINGS = {
    "dictionary": {},
    "plain": {"use_dictionary": False, "write_page_checksum": True, "store_decimal_as_integer": True},
    "delta": {
        "use_dictionary": False,
        "column_encoding": {
            **dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
            **dict.fromkeys(["text", "code", *decimals], "DELTA_BYTE_ARRAY"),
            "digits": "DELTA_LENGTH_BYTE_ARRAY",
            "flag": "RLE",
        },
    },
    "split": {"use_dictionary": False, "column_encoding": dict.fromkeys([*integers, *decimals, "f16", "f32", "f64", "code"], "BYTE_STREAM_SPLIT")},
    "overflow": {"dictionary_pagesize_limit": 300, "use_deprecated_int96_timestamps": True},
}
CODECS = ["zstd", "snappy", "lz4", "gzip", "brotli", "none"]
for index, (encoding, options) in enumerate(ENCODINGS.items()):
    for codec in some(CODECS, [index]):
        for version in some(["1.0", "2.0"], [index % 2]):
            shape = {"write_statistics": False}
            if FULL:
                shape = {
                    "row_group_size": random.choice([ROWS, ROWS // 3 + 1, ROWS // 11 + 1]),
                    "data_page_size": random.choice([100, 5000, 2**20]),
                    "write_batch_size": random.choice([37, 1024]),
                    "compression_level": random.choice([1, 9, 19]) if codec == "zstd" else None,
                }
            path = out(f"pyarrow-{encoding}-{codec}-v{version[0]}.parquet", but())
            pq.write_table(nested(but()), path, compression=codec, data_page_version=version, **options, **shape)

for codec in some(["lz4", "zstd", "uncompressed"], [0]):
    pa.feather.write_feather(nested(but()), out(f"pyarrow-{codec}.arrow", but()), compression=codec, chunksize=ROWS // 3 + 1 if FULL else None)
for deltas in some([True, False], [0]):
    schema = table.select(["row", "factor"]).schema
    with pa.ipc.new_stream(out(f"pyarrow-stream-{deltas}.arrows", schema.names), schema, options=pa.ipc.IpcWriteOptions(emit_dictionary_deltas=deltas)) as stream:
        step, known = ROWS // 4 + 1, []
        for start in range(0, ROWS, step):
            words = expected["factor"][start : start + step]
            known = list(dict.fromkeys((known if deltas else ["unused"]) + words))
            places = {label: place for place, label in enumerate(known)}
            factor = pa.DictionaryArray.from_arrays(pa.array([places[label] for label in words], pa.int32()), pa.array(known, pa.string()))
            stream.write_batch(pa.record_batch([arrays["row"][start : start + step], factor], schema=schema))

names = but("f16", "coded")
frame = pl.from_arrow(nested(names))
for codec in some(["zstd", "snappy", "lz4", "gzip", "uncompressed"], [0]):
    frame.write_parquet(out(f"polars-{codec}.parquet", names), compression=codec)
for codec in some(["zstd", "lz4", "uncompressed"], [0]):
    frame.write_ipc(out(f"polars-{codec}.arrow", names), compression=codec)
if FULL:
    frame.write_ipc(out("polars-oldest.arrow", names), compat_level=pl.CompatLevel.oldest())
    frame.write_ipc_stream(out("polars.arrows", names))

# DuckDB's intervals are in milliseconds, and it has no categories of numbers.
names = but("f16", "coded", "wait_us", "wait_ns", "wait_s")
expected["id"] = [str(uuid.UUID(int=row % 7)) for row in range(ROWS)]
source = nested(names).append_column("id", pa.array(expected["id"]))
names = [name for name in names if name != "wait_ms"] + ["id", "span"]
expected["span"] = [row % 5 * 86400 + 1.5 for row in range(ROWS)]
query = "select * exclude (wait_ms, id), id::uuid as id, to_days((row % 5)::int) + interval 1500 milliseconds as span from source"
for version in some(["V1", "V2"], [1]):
    for codec in some(["snappy", "zstd", "lz4", "gzip", "uncompressed"], [0]):
        duckdb.sql(f"copy ({query}) to '{out(f'duckdb-{codec}-{version}.parquet', names)}' (compression {codec}, parquet_version {version})")
if FULL:
    pa.feather.write_feather(duckdb.sql(query).fetch_arrow_table(), out("duckdb.arrow", names))

names = ["row", "f32", "f64", "text", "digits", "factor", "at_us", "wait_us"]
frame = table.select(names).to_pandas().set_axis(range(2 * ROWS, 0, -2)).iloc[list(range(ROWS))]
frame.set_axis(list(frame.index)).to_parquet(out("pandas.parquet", names), index=True)
if importlib.util.find_spec("fastparquet"):
    frame.astype({"text": object, "digits": object}).to_parquet(out("fastparquet.parquet", names), engine="fastparquet", index=False, compression="lz4")

# Partitioned tables, whose rows come in another order.
expected["site"] = [["north", "a/b=c %d", None][row % 3] for row in range(ROWS)]
names = ["row", "f64", "site"]
parted = pa.table({name: expected[name] for name in names})
pq.write_to_dataset(parted, out("pyarrow-hive", names), ["site"], basename_template="{i}.parquet")
pl.from_arrow(parted).write_parquet(out("polars-hive", names), partition_by="site")
duckdb.sql(f"copy parted to '{out('duckdb-hive', names)}' (format csv, compression zstd, partition_by site)")

path = out("deltalake", names)
stale = pa.table({"row": [-1], "f64": [0.5], "site": ["north"]})
write_deltalake(path, stale, partition_by="site")
write_deltalake(path, parted[: ROWS // 2], mode="overwrite")
write_deltalake(path, stale, mode="append")
DeltaTable(path).create_checkpoint()
DeltaTable(path).delete("row < 0")
write_deltalake(path, parted[ROWS // 2 :], mode="append")
for version in range(2):
    (FOLDER / "deltalake" / "_delta_log" / f"{version:020d}.json").unlink()

if importlib.util.find_spec("pyspark"):
    from pyspark.sql import SparkSession

    spark = SparkSession.builder.master("local[1]").config("spark.driver.host", "127.0.0.1").config("spark.driver.bindAddress", "127.0.0.1")
    spark = spark.config("spark.ui.enabled", "false").config("spark.sql.session.timeZone", "UTC").getOrCreate()
    names = ["row", "i8", "i64", "f32", "f64", *decimals, "flag", "text", "digits", "day", "at_us"]
    scratch = FOLDER / "for-spark.parquet"
    pq.write_table(nested(names).append_column("site", parted["site"]), scratch)
    frame = spark.read.parquet(str(scratch))
    frame = frame.withColumn("at_us", frame.at_us.cast("timestamp")).selectExpr("*", "make_dt_interval(row % 5, 0, 0, 1.5) as span")
    for codec in some(["lz4", "snappy", "zstd", "lz4_raw", "gzip"], [0]):
        for version in some(["v1", "v2"], [1]):
            writer = frame.write.option("parquet.writer.version", version).option("compression", codec)
            writer.parquet(out(f"spark-{codec}-{version}", [*names, "span", "site"]))
    expected["quoted"] = [['5" pipe', 'a "b", c', "C:\\d, e\\", "plain"][row % 4] for row in range(ROWS)]
    names = ["row", "quoted", "site"]
    frame = spark.createDataFrame(list(zip(*(expected[name] for name in names))), names)
    frame.coalesce(1).write.partitionBy("site").csv(out("spark-csv", names), header=True)
    scratch.unlink()

(FOLDER / "expected.json").write_text(json.dumps({"columns": expected, "files": {name: " ".join(names) for name, names in files.items()}}) + "\n")
