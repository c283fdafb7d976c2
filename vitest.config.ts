import { defineConfig } from 'vitest/config';

// Tests run the TypeScript source, also where they import the package by its name.
const conditions = ['tapwright-source', 'node'];

const project = (name: string, include: string[], exclude: string[] = [], globalSetup: string[] = []) => ({
  extends: true,
  test: { name, include, exclude, globalSetup },
});

const VECTORS = ['test/conformance/**/*.test.ts'];
const PACKAGES = ['test/package/**/*.test.ts'];
const SERVICES = ['{test,apps/*/test}/**/*.service.test.ts'];

export default defineConfig({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: {
    // Time-outs only catch hangs: speed is the benchmarks' business.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 120_000 } },
    // The library has no global state, so files can share loaded modules.
    isolate: false,
    maxWorkers: '100%',
    // Arithmetic on bigints makes much short-lived garbage, which a larger young generation collects less often.
    execArgv: ['--min-semi-space-size=64', '--max-semi-space-size=64'],
    projects: [
      project('unit', ['{test,apps/*/test}/**/*.test.ts'], [...VECTORS, ...SERVICES, ...PACKAGES]),
      project('conformance', VECTORS),
      project('services', SERVICES, [], ['apps/workbench/test/build-site.ts']),
      project('package', PACKAGES),
    ],
  },
});
