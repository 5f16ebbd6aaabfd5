// Makes examples/data/NAME.csv.gz, the public data of the manual, from the vega-datasets package.
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { DatasetName } from '../src/data/datasets.ts';
import type { WrittenCell } from '../src/data/write/columns.ts';
import { csvText } from '../src/data/write/csv.ts';

const SOURCE = 'node_modules/vega-datasets/data';
const FOLDER = 'examples/data';
const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

type Table = [columns: string[], rows: WrittenCell[][]];

/** The rows of one of the package's CSV files, none of which has a line break inside a cell. */
function rowsOf(file: string): string[][] {
  const lines = readFileSync(`${SOURCE}/${file}`, 'utf8').trim().split(/\r?\n/).slice(1);
  return lines.map((line) =>
    [...line.matchAll(/(?:^|,)(?:"((?:[^"]|"")*)"|([^,]*))/g)].map(
      ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare,
    ),
  );
}

/** Every fifteenth of three million. */
async function flights(): Promise<Table> {
  const file = await asyncBufferFromFile(`${SOURCE}/flights-3m.parquet`);
  const rows: WrittenCell[][] = [];
  for (let rowStart = 0; rowStart < 3_000_000; rowStart += 750_000) {
    const part = await parquetReadObjects({ file, compressors, rowStart, rowEnd: rowStart + 750_000 });
    for (let row = 0; row < part.length; row += 15) {
      const { date, origin, destination, distance, delay } = part[row];
      const when = [
        date.toISOString().slice(0, 10),
        date.getUTCMonth() + 1,
        WEEKDAYS[date.getUTCDay()],
        date.getUTCHours(),
      ];
      rows.push([...when, origin, destination, distance, delay]);
    }
  }
  return [['date', 'month', 'weekday', 'hour', 'origin', 'destination', 'distance', 'delay'], rows];
}

function birdstrikes(): Table {
  const rows = rowsOf('birdstrikes.csv').map(
    ([airport, aircraft, damage, date, operator, state, phase, size, species, time, , , cost, speed]) => {
      const [year, month] = date.split('-').map(Number);
      return [year, month, time, airport, state, operator, aircraft, phase, speed, species, size, damage, cost];
    },
  );
  return ['year month time airport state operator aircraft phase speed species size damage cost'.split(' '), rows];
}

function penguins(): Table {
  const rows = JSON.parse(readFileSync(`${SOURCE}/penguins.json`, 'utf8')).map((penguin: object) =>
    // One penguin's sex is recorded as a full stop.
    Object.values(penguin).map((cell) => (cell === '.' ? null : cell)),
  );
  return ['species island beak_length beak_depth flipper_length mass sex'.split(' '), rows];
}

function airports(): Table {
  return ['iata name city state country latitude longitude'.split(' '), rowsOf('airports.csv')];
}

const TABLES: Record<DatasetName, () => Table | Promise<Table>> = { flights, airports, birdstrikes, penguins };

mkdirSync(FOLDER, { recursive: true });
for (const [name, tableOf] of Object.entries(TABLES)) {
  const path = `${FOLDER}/${name}.csv.gz`;
  if (existsSync(path) && statSync(path).mtimeMs > statSync(import.meta.filename).mtimeMs) continue;
  writeFileSync(`${path}.partial`, gzipSync([...csvText(...(await tableOf()))].join('')));
  renameSync(`${path}.partial`, path);
}
