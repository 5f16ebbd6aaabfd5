// These tests need Chromium, so `npm test` leaves them out: npx ava --config test/browser/ava.config.js
export default {
  extensions: { ts: 'module' },
  files: ['test/browser/*.test.ts'],
  nodeArguments: ['--import=tsx'],
  workerThreads: false,
  timeout: '5m',
};
