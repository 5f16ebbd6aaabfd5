// These tests build clusters out of Linux namespaces, so they need root. See docs/clusters.md.
export default {
  extensions: { ts: 'module' },
  files: ['test/cluster/*.test.ts'],
  nodeArguments: ['--import=tsx'],
  workerThreads: false,
  concurrency: 2,
  timeout: '5m',
};
