import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { bitcoin } from '../src/bitcoin/networks.ts';
import { decodeTransaction } from '../src/chain/transaction.ts';
import { verifyTransaction } from '../src/interpreter/verify.ts';

// BIP 86's root key, its first account, and that account's first receiving and change addresses.
const XPRV =
  'xprv9s21ZrQH143K3GJpoapnV8SFfukcVBSfeCficPSGfubmSFDxo1kuHnLisriDvSnRRuL2Qrg5ggqHKNVpxR86QEC8w35uxmGoggxtQTPvfUu';
const XPUB =
  'xpub6BgBgsespWvERF3LHQu6CnqdvfEvtMcQjYrcRzx53QJjSxarj2afYWcLteoGVky7D3UKDP9QyrLprQ3VCECoY49yfdDEHGCtMMj92pReUsQ';
const ADDRESS = 'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr';
const CHANGE = 'bc1p3qkhfews2uk44qtvauqyr2ttdsw7svhkl9nkm9s9c3x4ax5h60wqwruhk7';

/** Its gzipped size, the files that have code in it, and a way to call what it exports as `job`. */
async function bundle(contents) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: join(import.meta.dirname, '..') },
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    globalName: 'bundled',
    platform: 'browser',
    conditions: ['tapwright-source'],
  });
  const [{ contents: bytes, text }] = outputFiles;
  const [{ inputs }] = Object.values(metafile.outputs);
  const browser = { TextEncoder, TextDecoder, Uint8Array, crypto };
  return {
    size: gzipSync(bytes).length,
    files: Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0),
    job: (argument) => runInNewContext(`${text}; bundled.job(argument)`, { ...browser, argument }),
  };
}

test('a browser bundle that derives addresses from descriptors is under 60 kB gzipped, and works', async () => {
  const { size, job } = await bundle(`
    import { bitcoin, deriveAddresses, parseDescriptor } from 'tapwright';
    export const job = (text) => [...deriveAddresses(parseDescriptor(text, bitcoin), { to: 0 })][0].address;`);
  expect(size).toBeLessThan(60_000);
  expect(job(`tr(${XPUB}/0/*)`)).toBe(ADDRESS);
});

test('one that funds, signs and extracts a BIP 86 payment is under 128 kB, and has no other feature in it', async () => {
  const { size, files, job } = await bundle(`export { pay as job } from './bench/bundles/tapwright.ts';`);
  expect(size).toBeLessThan(128_000);
  const others =
    /bip39|pako|wordlists|psbt\/codec|src\/(ark|backend|bitcoinpay|decode|liquid|message|policy|qr|rehearsal|silent-payments|stratis|swap|taproot-assets|wallet|wallet-files)\//;
  expect(files.filter((file) => others.test(file))).toEqual([]);

  const to = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4';
  const payment = { xprv: XPRV, txid: '11'.repeat(32), coin: 100_000n, to, amount: 25_000n, satsPerVbyte: 2 };
  const tx = decodeTransaction(job(payment), bitcoin);
  const spent = { script: bitcoin.addresses.decode(ADDRESS).script, value: payment.coin };
  expect(verifyTransaction(tx, [spent], bitcoin).verdict).toBe('valid');
  expect(tx.outputs.map((output) => bitcoin.addresses.encode(output)).sort()).toEqual([CHANGE, to]);
});
