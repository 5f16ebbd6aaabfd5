// The tests of the parsers, under caps on time and on the JavaScript heap.
export default {
  extensions: { ts: 'module' },
  files: [
    'test/comm/transport/grpc/frames.test.ts',
    'test/runtime/control-channel.test.ts',
    'test/data/formats/{libsvm,matrix-market,npy/npy}.test.ts',
    'test/data/matrix/stored.test.ts',
    'test/data/{codecs/decompressor,formats/columnar}.test.ts',
    'test/data/files/{line-reader,number}.test.ts',
    'test/data/{table/properties,tensor/readers}.test.ts',
    'test/launcher/fuzz.test.ts',
  ],
  nodeArguments: ['--import=tsx', '--max-old-space-size=512'],
  workerThreads: false,
  timeout: '10m',
};
