import { defineConfig } from 'vitest/config';

// Tests run the TypeScript source, also where they import the package by its name.
const conditions = ['tapwright-source', 'node', 'import', 'default'];

export default defineConfig({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: {
    // Time-outs only catch hangs: speed is the benchmarks' business.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // The library has no global state, so files can share loaded modules.
    isolate: false,
    projects: [
      { extends: true, test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/conformance/**'] } },
      { extends: true, test: { name: 'conformance', include: ['test/conformance/**/*.test.ts'] } },
    ],
  },
});
