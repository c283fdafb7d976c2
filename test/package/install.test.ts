// The packages as a stranger gets them. These tests need a built dist/ and the npm registry.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { bundleCommands, expectWorkingBundle, RECIPES } from '../support/cookbook.ts';

const root = resolve('.');
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const subpaths = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => `tapwright${path.slice(1)}`);
const scratch = mkdtempSync(join(tmpdir(), 'tapwright-package-'));
// Without what npm and the test runner hand down about this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_(OPTIONS|ENV))/.test(name),
  ),
);

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
const tool = (cwd, name, ...args) => run(cwd, join(root, 'node_modules/.bin', name), ...args);

function pack(folder) {
  const name = run(folder, 'npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', scratch);
  return join(scratch, name.trim().split('\n').at(-1));
}

function installed(name, ...packages) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"private": true}');
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages);
  return folder;
}

let tarball;
beforeAll(() => {
  tarball = pack(root);
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test('publint finds nothing', () => {
  expect(tool(root, 'publint', 'run', tarball, '--strict')).toContain('All good');
});

describe.each([
  ['a packed file', () => tarball],
  ['a git URL', () => `git+${pathToFileURL(root)}`],
])('installed from %s', (name, source) => {
  let folder;
  beforeAll(() => {
    folder = installed(name.replaceAll(' ', '-'), source());
  });

  test('the command rehearses on both chains', () => {
    for (const network of ['bitcoin', 'liquid']) {
      const args = ['rehearse', 'node_modules/tapwright/examples/inheritance.policy', '--network', network];
      expect(run(folder, 'npx', '--no', 'tapwright', ...args)).toContain('All 5 paths are valid');
    }
  });

  test('the library takes a 2-of-3 wallet to a transaction', () => {
    copyFileSync('examples/multisig.mjs', join(folder, 'multisig.mjs'));
    expect(run(folder, 'node', 'multisig.mjs')).toMatch(/^transaction: 02000000/m);
  });

  test('import and require give the same things from every subpath', () => {
    const script = `Promise.all(${JSON.stringify(subpaths)}.map(async (path) => {
      const [imported, required] = [await import(path), require(path)];
      return Object.keys(imported).length > 0 && Object.keys(imported).every((key) => imported[key] === required[key]);
    })).then((same) => console.log(JSON.stringify(same)))`;
    expect(JSON.parse(run(folder, 'node', '-e', script))).toEqual(subpaths.map(() => true));
  });

  test("none of the desk's or the workbench's dependencies comes along", () => {
    const present = readdirSync(join(folder, 'node_modules'));
    expect(present.filter((each) => ['hono', 'libsql', 'pg', 'preact', 'vite', 'secp256k1'].includes(each))).toEqual(
      [],
    );
  });
});

describe('in a project', () => {
  let folder;
  beforeAll(() => {
    folder = installed('project', tarball);
  });

  test("the types check without Node's", () => {
    const imports = subpaths.map((path, index) => `export * as part${index} from '${path}';`);
    writeFileSync(join(folder, 'all.mts'), imports.join('\n'));
    expect(tool(folder, 'tsc', '--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', 'all.mts')).toBe(
      '',
    );
  });

  test.each(RECIPES)("the cookbook's %s runs alone under plain Node", (name) => {
    copyFileSync(`examples/${name}`, join(folder, name));
    expect(run(folder, 'node', name)).toMatch(/^\w.*: \S/);
  });

  test.each(bundleCommands())('the cookbook bundles for %s with the command that it shows', (platform, args) => {
    copyFileSync('examples/bundle.mjs', join(folder, 'bundle.mjs'));
    tool(folder, 'esbuild', ...args);
    const built = join(folder, args.at(-1).replace('--outfile=', ''));
    expectWorkingBundle(platform, readFileSync(built, 'utf8'));
  });

  describe('a program that blinds and verifies on Liquid', () => {
    const VERDICT = 'valid libsecp256k1-wasm 100000';
    beforeAll(() => {
      const example = (name) => JSON.stringify(readFileSync(`examples/liquid/${name}`, 'utf8').trim());
      const main = `${subpaths.map((path, index) => `import * as part${index} from '${path}';`).join('\n')}
        import { decodeTransaction } from 'tapwright/chain';
        import { liquidTestnet as network, unblindTransaction } from 'tapwright/liquid';
        import { blindedVerdict } from './blinded.mjs';
        globalThis.parts = [${subpaths.map((_, index) => `part${index}`)}];
        const descriptors = [part0.parseDescriptor(${example('wallet.txt')}, network)];
        unblindTransaction(decodeTransaction(${example('payment.hex')}, network), { descriptors }, network)
          .then(async ({ outputs }) => console.log(await blindedVerdict(), network.curve.name, String(outputs[0].amount)));`;
      writeFileSync(join(folder, 'program.mjs'), main);
      copyFileSync('test/package/blinded.mjs', join(folder, 'blinded.mjs'));
    });

    test.each([
      ['esm', 'bundle.mjs'],
      ['cjs', 'bundle.cjs'],
    ])('runs as an esbuild bundle for Node in %s, with no node_modules beside it', (format, name) => {
      const alone = mkdtempSync(join(scratch, 'bundle-'));
      const flags = ['--bundle', '--platform=node', `--format=${format}`, `--outfile=${join(alone, name)}`];
      tool(folder, 'esbuild', 'program.mjs', ...flags);
      expect(run(alone, 'node', name).trim()).toBe(VERDICT);
    });

    test('runs on Bun, and so does the command', () => {
      const bun = join(installed('bun', 'bun@1'), 'node_modules/.bin/bun');
      expect(run(folder, bun, '--no-install', 'program.mjs').trim()).toBe(VERDICT);
      const args = ['rehearse', 'node_modules/tapwright/examples/inheritance.policy', '--network', 'liquid'];
      expect(run(folder, bun, '--no-install', 'node_modules/tapwright/dist/cli/main.js', ...args)).toContain(
        'All 5 paths are valid',
      );
    });
  });

  describe('a program that works on threads, with no addon installed', () => {
    beforeAll(() => copyFileSync('test/package/parallel.mjs', join(folder, 'parallel.mjs')));

    test('shares the work', () => {
      expect(run(folder, 'node', 'parallel.mjs').trim()).toBe('valid shared native-curve-unavailable');
    });

    test.each([
      ['esm', 'bundle.mjs'],
      ['cjs', 'bundle.cjs'],
    ])('does it all on one as a bundle in %s', (format, name) => {
      const alone = mkdtempSync(join(scratch, 'bundle-'));
      const flags = ['--bundle', '--platform=node', `--format=${format}`, `--outfile=${join(alone, name)}`];
      tool(folder, 'esbuild', 'parallel.mjs', ...flags);
      expect(run(alone, 'node', name).trim()).toBe('valid alone native-curve-unavailable');
    });
  });

  test('Vite bundles every portable subpath with no plugin, and the bundle rehearses on Liquid', () => {
    const portable = subpaths.filter((path) => path !== 'tapwright/node');
    const main = `${portable.map((path, index) => `import * as part${index} from '${path}';`).join('\n')}
      import { liquid } from 'tapwright/liquid';
      globalThis.parts = [${portable.map((_, index) => `part${index}`)}];
      const { descriptor } = part0.compilePolicy('and(pk(A),older(9))', liquid);
      part0.rehearse(descriptor).then(({ verdict }) => console.log(verdict, liquid.curve.name));`;
    writeFileSync(join(folder, 'main.js'), main);
    writeFileSync(join(folder, 'index.html'), '<script type="module" src="./main.js"></script>');
    expect(tool(folder, 'vite', 'build', '--logLevel', 'warn')).not.toMatch(/externalized|node:/);
    const entry = /src="\/(assets\/[^"]+)"/.exec(readFileSync(join(folder, 'dist/index.html'), 'utf8'))[1];
    // The least of a page that Vite's own preloader looks for.
    const page = `globalThis.window = globalThis; globalThis.document = { createElement: () => ({ relList: { supports: () => true } }),
      getElementsByTagName: () => [], querySelector: () => ({}) }; await import('./dist/${entry}');`;
    writeFileSync(join(folder, 'dist/package.json'), '{"type": "module"}');
    expect(run(folder, 'node', '--input-type=module', '-e', page).trim()).toBe('valid noble');
  });
});

test('the desk installs from its own package, and starts', async () => {
  run(root, 'npm', 'run', 'build', '--workspace', 'apps/desk');
  const folder = installed('desk', tarball, pack(join(root, 'apps/desk')));
  const desk = spawn(join(folder, 'node_modules/.bin/tapwright-desk'), { cwd: folder, env: { ...env, PORT: '0' } });
  onTestFinished(async () => {
    if (desk.kill()) await once(desk, 'exit');
  });
  let url;
  for await (const line of createInterface({ input: desk.stdout })) {
    url = /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
    if (url) break;
  }
  const page = await (await fetch(url)).text();
  const assets = [...page.matchAll(/(?:src|href)="(\/[^"]+\.(?:js|css))(?:\?[^"]*)?"/g)].map(([, path]) => path);
  expect(assets.length).toBeGreaterThan(0);
  for (const path of assets) expect([path, (await fetch(url + path)).status]).toEqual([path, 200]);
});
