// What a web page downloads to make a payment. Each bundle is run, and its transaction checked.
import { deepStrictEqual, equal } from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { bitcoin } from 'tapwright/bitcoin';
import { sha256 } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import { deriveOutput, parseSecretDescriptor } from 'tapwright/descriptor';
import { verifyTransaction } from 'tapwright/interpreter';
import { formatXprv, masterKeyFromSeed } from 'tapwright/keys';
import type { Payment } from './bundles/payment.ts';
import { ROOT } from './launch.ts';
import { type Tables, verdict } from './markdown.ts';

const HEADER = ['Browser bundle, gzipped', 'tapwright', '@scure/btc-signer', 'Target'];
const MOST_BYTES = 95_000;

const PAYMENT: Payment = {
  xprv: formatXprv(masterKeyFromSeed(sha256(new TextEncoder().encode('payer'))), bitcoin),
  txid: '11'.repeat(32),
  coin: 100_000n,
  to: 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4',
  amount: 25_000n,
  satsPerVbyte: 2,
};

function check(name: string, bytes: Uint8Array): void {
  const [own, change] = [0, 1].map((branch) =>
    deriveOutput(parseSecretDescriptor(`tr(${PAYMENT.xprv}/86h/0h/0h/${branch}/0)`, bitcoin).descriptor),
  );
  const tx = decodeTransaction(bytes, bitcoin);
  const { verdict } = verifyTransaction(tx, [{ script: own.script, value: PAYMENT.coin }], bitcoin);
  equal(verdict, 'valid', `The transaction of ${name} is not valid.`);
  const outputs = tx.outputs.toSorted((a, b) => Number(a.value - b.value));
  const paid = [...outputs.map(({ script }) => bitcoin.addresses.encode({ script })), outputs[0].value];
  deepStrictEqual(paid, [PAYMENT.to, change.address, PAYMENT.amount], `${name} makes another payment.`);
}

async function sizeOf(name: string): Promise<number> {
  const entry = { contents: `export { pay } from './bench/bundles/${name}.ts';`, resolveDir: ROOT };
  const options = { bundle: true, minify: true, write: false, platform: 'browser', format: 'esm' } as const;
  const [{ contents }] = buildSync({ stdin: entry, ...options }).outputFiles;
  const url = `data:text/javascript;base64,${Buffer.from(contents).toString('base64')}`;
  const { pay }: { pay(payment: Payment): Uint8Array } = await import(url);
  check(name, pay(PAYMENT));
  return gzipSync(contents).length;
}

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;

export async function runBundle(): Promise<Tables> {
  const [ours, scure] = [await sizeOf('tapwright'), await sizeOf('scure')];
  const target = `≤${MOST_BYTES / 1000} kB, ${verdict(ours <= MOST_BYTES)}`;
  return [[HEADER, [['Fund, sign and extract a BIP 86 payment', kilobytes(ours), kilobytes(scure), target]]]];
}
