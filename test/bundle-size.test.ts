import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';

// BIP 86's first account, and its first receiving address.
const XPUB =
  'xpub6BgBgsespWvERF3LHQu6CnqdvfEvtMcQjYrcRzx53QJjSxarj2afYWcLteoGVky7D3UKDP9QyrLprQ3VCECoY49yfdDEHGCtMMj92pReUsQ';
const ADDRESS = 'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr';

test('a browser bundle that derives addresses from descriptors is under 60 kB gzipped, and works', async () => {
  const contents = `
    import { bitcoin, deriveAddresses, parseDescriptor } from 'tapwright';
    globalThis.derive = (text) => [...deriveAddresses(parseDescriptor(text, bitcoin), { to: 0 })][0].address;`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: join(import.meta.dirname, '..') },
    bundle: true,
    minify: true,
    write: false,
    platform: 'browser',
    conditions: ['tapwright-source'],
  });
  const [bundle] = outputFiles;
  expect(gzipSync(bundle.contents).length).toBeLessThan(60_000);
  const program = `${bundle.text}; derive('tr(${XPUB}/0/*)')`;
  expect(runInNewContext(program, { TextEncoder, TextDecoder, Uint8Array })).toBe(ADDRESS);
});
