import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

// Tests run the TypeScript source, also where they import the package by its name.
const conditions = ['tapwright-source', 'node'];

const project = (name: string, include: string[], exclude: string[] = [], globalSetup: string[] = []) => ({
  extends: true,
  test: { name, include, exclude, globalSetup },
});

const VECTORS = ['test/conformance/**/*.test.ts'];
const PACKAGES = ['test/package/**/*.test.ts'];
const SERVICES = ['{test,apps/*/test}/**/*.service.test.ts'];

/** Vitest takes small files to be quick. The desk's are not, and one that ran last would leave a core idle. */
class DeskFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const sorted = await super.sort(files);
    const projects = [...new Set(sorted.map(({ project }) => project))];
    const rank = (file: TestSpecification) =>
      2 * projects.indexOf(file.project) + (/apps.desk/.test(file.moduleId) ? 0 : 1);
    return sorted.toSorted((a, b) => rank(a) - rank(b));
  }
}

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
    sequence: { sequencer: DeskFirst },
    projects: [
      project('unit', ['{test,apps/*/test}/**/*.test.ts'], [...VECTORS, ...SERVICES, ...PACKAGES]),
      project('conformance', VECTORS),
      project('services', SERVICES, [], ['apps/workbench/test/build-site.ts']),
      project('package', PACKAGES),
    ],
  },
});
