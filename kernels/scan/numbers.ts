// The inline number parsers, one call at a time, so that they can be tested apart from any scanner.
import { parseDecimal, parsedNumber, parsedUnsigned, parseUnsigned } from './inline/number';

/** Stores the value at `result`, and gives the count of bytes taken. */
export function decimal(text: usize, point: u32, result: usize): usize {
  const end = parseDecimal(text, point);
  store<f64>(result, parsedNumber);
  return end - text;
}

export function unsigned(text: usize, result: usize): usize {
  const end = parseUnsigned(text);
  store<f64>(result, <f64>parsedUnsigned);
  return end - text;
}
