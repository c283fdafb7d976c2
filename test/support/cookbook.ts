import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';

export const RECIPES = readdirSync('examples').filter((name) => name.endsWith('.mjs'));

/** BIP 86's second receiving address. */
export const SECOND_ADDRESS = 'bc1p4qhjn9zdvkux4e44uhx8tc55attvtyu358kutcqkudyccelu0was9fqzwh';

/** The platform and esbuild's arguments, for each command in the comment of examples/bundle.mjs. */
export function bundleCommands() {
  const lines = readFileSync('examples/bundle.mjs', 'utf8').matchAll(/npx esbuild (.*--platform=(\w+).*)/g);
  return [...lines].map(([, args, platform]) => [platform, args.split(' ')]);
}

/** A context with a few of a page's globals, none of Node's, and no way to import. */
const IN_PAGE = `
  import { readFileSync } from 'node:fs';
  import vm from 'node:vm';
  const context = vm.createContext({ console, crypto, TextEncoder, TextDecoder });
  const module = new vm.SourceTextModule(readFileSync('index.mjs', 'utf8'), { context });
  await module.link((name) => Promise.reject(new Error('It imports ' + name)));
  await module.evaluate();
  const { handler } = module.namespace;`;

/** Runs a bundle of examples/bundle.mjs in a folder that holds nothing else. */
export function expectWorkingBundle(platform, code) {
  const cwd = mkdtempSync(join(tmpdir(), 'tapwright-bundle-'));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  writeFileSync(join(cwd, 'index.mjs'), code);
  const script = `${platform === 'browser' ? IN_PAGE : "import { handler } from './index.mjs';"}
    console.log((await handler({ index: 1 })).address, (await handler({ index: -1 })).error);`;
  const args = ['--experimental-vm-modules', '--input-type=module', '-e', script];
  const output = execFileSync(process.execPath, args, { cwd, env: {}, encoding: 'utf8', stdio: 'pipe' });
  expect(output.trim().split('\n')).toEqual([
    expect.stringContaining(`ready on ${platform === 'browser' ? 'noble' : 'libsecp256k1-wasm'}: bc1p5cyx`),
    `${SECOND_ADDRESS} out-of-range`,
  ]);
}
