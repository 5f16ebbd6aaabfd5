import type { FileFormat } from '../format.ts';
import { NUMBER, sampleLines } from '../text-sample.ts';

const ROW = new RegExp(String.raw`^(?:${NUMBER}(?:,${NUMBER})*\s+)?(?:qid:\d+\s+)?\d+:${NUMBER}(?:\s|$)`);
const CLOCK_TIME = /^\S+\s+\d\d?:\d\d(\s+[^\s:]+(\s|$)|$)|^\d\d?:\d\d(\s+[^\s:]+(\s|$)|$)/;

export const libsvm: FileFormat = {
  name: 'libsvm',
  title: 'a LIBSVM file',
  recognises(text) {
    const lines = sampleLines(text);
    return ROW.test(lines[0] ?? '') && !lines.every((line) => CLOCK_TIME.test(line));
  },
  async matrix(comm, sources, budget, { indexBase } = {}) {
    const { scanLibsvm } = await import('./read-libsvm.ts');
    const data = await scanLibsvm(comm, sources, budget, { indexBase, labelsOptional: true });
    return { ...data, nameOf: (column) => `${column + data.base}`, labels: data.y };
  },
};
