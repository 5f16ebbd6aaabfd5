// The tests of the parsers, under caps on time and on the JavaScript heap.
export default {
  extensions: { ts: 'module' },
  files: [
    'test/comm/{frames,protobuf}.test.ts',
    'test/data/{libsvm,matrix-market}.test.ts',
    'test/data/files/{line-reader,number}.test.ts',
    'test/data/{npy/npy,table/properties,tensor/readers}.test.ts',
    'test/launcher/fuzz.test.ts',
  ],
  nodeArguments: ['--import=tsx', '--max-old-space-size=512'],
  workerThreads: false,
  timeout: '10m',
};
