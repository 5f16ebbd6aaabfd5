// Compares the output that a page shows with the real one.

const NUMBER = /-?\d[\d,]*\.\d+(?:e[+-]?\d+)?|-?\d+e[+-]?\d+/g;
/** A residual this small is rounding, and differs between machines. */
const NEGLIGIBLE = 1e-5;
/** What a command prints only when the machine is slow. */
const PROGRESS = /^(reading|fitting|scoring)(: |$)|: .*(about|at most) [^,]+ left\b|: [\d,/]+, objective /;

/** Times, traffic, the number of ranks and the host's name differ from run to run. */
function steady(line) {
  if (PROGRESS.test(line)) return '';
  return line
    .replace(/^(Converged in|Not converged after) [\d,]+ iterations?/, '$1 N iterations')
    .replace(/ on \d+ ranks?: .*/, ' on N ranks')
    .replace(/\b(ranks? \d+ on) \S+/g, '$1 HOST')
    .replace(/^(\s*optimality\b)\D*[\d.e+-]+/i, '$1')
    .replace(/\d[\d.,]* (ms|µs|s)\b/g, 'TIME')
    .replace(/\s+/g, ' ')
    .trim();
}

function isClose(shown, real) {
  const [a, b] = [shown, real].map((text) => Number(text.replaceAll(',', '')));
  const [, decimals = '', exponent = '0'] = /(?:\.(\d+))?(?:e([+-]?\d+))?$/.exec(shown);
  const lastDigit = 10 ** (Number(exponent) - decimals.length);
  return Math.abs(a - b) <= Math.max(1.5 * lastDigit, 1e-3 * Math.abs(a)) || Math.max(a, b, -a, -b) < NEGLIGIBLE;
}

function isSameLine(shown, real) {
  if (shown.replace(NUMBER, '#') !== real.replace(NUMBER, '#')) return false;
  const numbers = real.match(NUMBER);
  return (shown.match(NUMBER) ?? []).every((number, i) => isClose(number, numbers[i]));
}

export function outputMatches(shownText, realText) {
  const [shown, real] = [shownText, realText].map((text) => text.split('\n').map(steady).filter(Boolean));
  // The numbers of real lines that the shown lines so far can stand for.
  let reached = [0];
  for (const line of shown) {
    reached =
      line === '...'
        ? Array.from({ length: real.length + 1 }, (_, count) => count).filter((count) => count >= reached[0])
        : reached.filter((count) => count < real.length && isSameLine(line, real[count])).map((count) => count + 1);
  }
  return reached.includes(real.length);
}
