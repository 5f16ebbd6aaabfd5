// Slurm's compressed lists: names such as `r[1-2]n[08-11,15]`, and counts such as `2(x3),1`.
import { shown } from '../../src/wording.ts';
import { checkHostName, faultAt, MAX_HOSTS, parseCount } from '../hosts/host.ts';

const MAX_PATTERN_PIECES = 64;

function checkLength(length: number, where: string): void {
  if (length > MAX_HOSTS)
    throw faultAt(where, `the list names more than ${MAX_HOSTS} hosts, the most that a job takes.`);
}

/** Expands what stands between brackets. A range keeps the width of its first number, and so its zeros. */
function expandRanges(ranges: string, where: string): string[] {
  const numbers: string[] = [];
  for (const range of ranges.split(',')) {
    const [, first, last = first] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(range) ?? [];
    if (first === undefined || Number(last) < Number(first)) {
      throw faultAt(where, `${shown(range)} is neither a number nor a rising range such as 08-11.`);
    }
    checkLength(numbers.length + Number(last) - Number(first) + 1, where);
    for (let number = Number(first); number <= Number(last); number++) {
      numbers.push(String(number).padStart(first.length, '0'));
    }
  }
  return numbers;
}

function expandPattern(pattern: string, where: string): string[] {
  // Every second piece is the inside of a pair of brackets.
  const pieces = pattern.split(/\[([^[\]]*)\]/);
  if (pieces.length > MAX_PATTERN_PIECES) throw faultAt(where, `${shown(pattern)} has too many brackets.`);
  let names = [''];
  for (const [index, piece] of pieces.entries()) {
    const endings = index % 2 === 1 ? expandRanges(piece, where) : [piece];
    checkLength(names.length * endings.length, where);
    names = names.flatMap((name) => endings.map((ending) => name + ending));
  }
  return names.map((name) => checkHostName(name, where));
}

export function expandNodeList(list: string, where: string): string[] {
  const names: string[] = [];
  let start = 0;
  let inBrackets = false;
  for (let end = 0; end <= list.length; end++) {
    if (list[end] === '[' || list[end] === ']') inBrackets = list[end] === '[';
    if (end < list.length && (list[end] !== ',' || inBrackets)) continue;
    names.push(...expandPattern(list.slice(start, end), where));
    checkLength(names.length, where);
    start = end + 1;
  }
  return names;
}

export function expandCounts(list: string, where: string): number[] {
  const counts: number[] = [];
  for (const item of list.split(',')) {
    const [, count = item, repeats = '1'] = /^(\d+)\(x(\d+)\)$/.exec(item) ?? [];
    const times = parseCount(repeats, 'a repeat', where, MAX_HOSTS);
    checkLength(counts.length + times, where);
    counts.push(...new Array<number>(times).fill(parseCount(count, 'a count', where)));
  }
  return counts;
}
