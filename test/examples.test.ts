// The cookbook's programs, from source. test/package runs them from an installed package.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Sandbox } from '../src/backend/index.ts';
import { sha256, virtualSize } from '../src/bytes/index.ts';
import { transactionWeight } from '../src/chain/index.ts';
import { addressOf, bitcoin, formatId, regtest, toHex, transactionId } from '../src/index.ts';
import { decodeEcdsaSignature, hasLowS } from '../src/keys/index.ts';
import { isFeeOutput, isReissuance, issuanceIds, outputBlinding } from '../src/liquid/index.ts';
import { verifyMessage } from '../src/message/index.ts';
import { depositOutcome, parseOffer } from '../src/swap/index.ts';
import { bundleCommands, expectWorkingBundle, RECIPES, SECOND_ADDRESS } from './support/cookbook.ts';

const PAYEE = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const paid = (tx) => tx.outputs.find(({ script }) => addressOf(script, regtest) === PAYEE)?.value;
const sizes = ({ witness }) => witness.map(({ length }) => length);
const vsize = (tx) => virtualSize(transactionWeight(tx, regtest));
const total = (outputs) => outputs.reduce((sum, { value }) => sum + value, 0n);

/** What a program printed, and what it sent to its sandbox. */
async function run(name) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const broadcast = vi.spyOn(Sandbox.prototype, 'broadcast');
  onTestFinished(() => {
    log.mockRestore();
    broadcast.mockRestore();
  });
  const module = await import(`../examples/${name.replace('.mjs', '')}.mjs`);
  const lines = log.mock.calls.flatMap(([text]) => text.split('\n'));
  const said = (label) => lines.find((line) => line.startsWith(`${label}: `))?.slice(label.length + 2);
  const [sent, chain] = [broadcast.mock.calls.map(([tx]) => tx), broadcast.mock.contexts.at(-1)];
  const confirmations = sent.map((tx) => chain.confirmations(transactionId(tx, chain.network)));
  return { module, lines, said, sent, chain, confirmations };
}

const CHECKS = {
  'wallet.mjs'({ said, sent: [tx], confirmations }) {
    expect([paid(tx), tx.inputs.map(sizes), confirmations]).toEqual([25_000n, [[64]], [1]]);
    expect(said('restored')).toBe(`0.000${total(tx.outputs) - 25_000n} BTC`);
  },

  'multisig.mjs'({ lines, said, sent: [tx], confirmations }) {
    expect([paid(tx), tx.inputs[0].witness.length, confirmations]).toEqual([250_000n, 4, [1]]);
    expect(lines.filter((line) => /^scanned: a PSBT of [3-9] parts/.test(line))).toHaveLength(2);
    expect(said('the device shows')).toContain(`${1_250_000n - total(tx.outputs)} sats`);
  },

  'htlc.mjs'({ said, sent }) {
    const [claim, refund] = sent.map(({ inputs }) => inputs[0]);
    const preimage = claim.witness.find(({ length }) => length === 32);
    expect(toHex(claim.witness.at(-2))).toContain(toHex(sha256(preimage)));
    expect([refund.sequence, refund.witness.length]).toEqual([144, 3]);
    expect([said('claimed'), said('refunded')]).toEqual(sent.map((tx) => formatId(transactionId(tx, regtest))));
  },

  'kms.mjs'({ said, sent: [tx], confirmations }) {
    expect(said('the KMS signs with a high S')).not.toBe(said('the KMS signs with a low S'));
    expect(tx.inputs.map(({ witness }) => hasLowS(decodeEcdsaSignature(witness[0])))).toEqual([true, true]);
    expect([paid(tx), confirmations]).toEqual([50_000n, [1]]);
  },

  'custom-leaf.mjs'({ said, sent: [tx], confirmations }) {
    expect(said('5 + 6')).toContain('OP_EQUALVERIFY');
    expect([sizes(tx.inputs[0]), confirmations]).toEqual([[64, 1, 1, 37, 33], [1]]);
    expect(50_000n - paid(tx)).toBe(BigInt(2 * vsize(tx)));
  },

  'anyonecanpay.mjs'({ sent: [tx], confirmations }) {
    expect([tx.inputs.map(sizes), tx.inputs[0].witness[0].at(-1)]).toEqual([[[65], [64]], 0x83]);
    expect([tx.outputs[0].value, paid(tx), confirmations]).toEqual([100_000n, 100_000n, [1]]);
  },

  'fee-bump.mjs'({ sent: [slow, replacement, child], confirmations }) {
    expect(confirmations).toEqual([undefined, 1, 1]);
    expect(replacement.inputs[0].txid).toEqual(slow.inputs[0].txid);
    expect(child.inputs[0].txid).toEqual(transactionId(replacement, regtest));
    const fees = 160_000n - total(replacement.outputs) - total(child.outputs);
    expect(Number(fees) / (vsize(replacement) + vsize(child))).toBeCloseTo(20, 0);
  },

  'message.mjs'({ said }) {
    const [address, message, signature] = ['address', 'message', 'signature'].map(said);
    expect(verifyMessage({ address, message, signature }, bitcoin).verdict).toBe('valid');
    expect(said('replayed')).toBe('invalid');
  },

  'liquid-asset.mjs'({ said, sent, confirmations }) {
    const issuing = sent.flatMap(({ inputs }) => inputs.filter(({ issuance }) => issuance));
    expect(issuing.map((input) => formatId(issuanceIds(input).asset))).toEqual([said('asset'), said('asset')]);
    expect(issuing.map(({ issuance }) => isReissuance(issuance))).toEqual([false, true]);
    const outputs = sent.flatMap((tx) => tx.outputs.filter((output) => !isFeeOutput(output)));
    expect([new Set(outputs.map(outputBlinding)), confirmations]).toEqual([new Set(['blinded']), [3, 2, 1]]);
  },

  'swap.mjs'({ said, sent: [, fill], chain, confirmations }) {
    const offer = parseOffer(said('offer'), chain.network);
    expect(depositOutcome(offer, fill.inputs[0].witness)).toBe('filled');
    expect([fill.outputs[0].script, outputBlinding(fill.outputs[0])]).toEqual([offer.payee, 'blinded']);
    expect(confirmations).toEqual([2, 1]);
  },

  'test-contract.mjs'({ said, sent, chain, confirmations }) {
    expect([said('rehearsal'), said('after 999 blocks')]).toEqual(['2 paths are valid', 'non-BIP68-final']);
    expect([sent[1].inputs[0].sequence, chain.height, confirmations[1]]).toEqual([1000, 999, undefined]);
  },

  async 'bundle.mjs'({ module: { handler } }) {
    expect(await handler({ index: 1 })).toEqual({ address: SECOND_ADDRESS });
    for (const index of [undefined, null, -1, 1.5, '1', 2 ** 31])
      expect(await handler({ index })).toMatchObject({ error: 'out-of-range' });
  },
};

test.each(RECIPES)('%s does its job', async (name) => CHECKS[name](await run(name)));

test.each(RECIPES)('%s needs only the package, and the cookbook links to it', (name) => {
  const imports = [...readFileSync(`examples/${name}`, 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)];
  expect(imports.filter(([, path]) => !/^(tapwright(\/[\w-]+)?|node:(assert\/strict|crypto))$/.test(path))).toEqual([]);
  expect(readFileSync('docs/jobs/cookbook.md', 'utf8')).toContain(`(../../examples/${name})`);
});

// The bundle for Node needs the build's copy of the WebAssembly, so test/package makes that one.
test('the bundle for a browser runs with nothing of Node', async () => {
  expect(bundleCommands().map(([platform]) => platform)).toEqual(['browser', 'node']);
  const options = { bundle: true, minify: true, format: 'esm', platform: 'browser', write: false };
  const built = await build({ ...options, entryPoints: ['examples/bundle.mjs'], conditions: ['tapwright-source'] });
  expectWorkingBundle('browser', built.outputFiles[0].text);
});
