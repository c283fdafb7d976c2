import { bitcoin } from 'tapwright/bitcoin';
import { fromBase64, toHex } from 'tapwright/bytes';
import { createTransaction, decodeTransaction, encodeTransaction, parseOutpoint } from 'tapwright/chain';
import { liquidTestnet } from 'tapwright/liquid';
import { formatPsbt } from 'tapwright/psbt';
import { describe, expect, test } from 'vitest';
import { inspect } from '../src/engine/inspect/inspect.ts';
import { makeSample } from '../src/engine/samples.ts';
import { isWithin, shownBytes } from '../src/views/inspect/hex-window.ts';
import { ribbons } from '../src/views/inspect/ribbons.ts';
import { example, inspecting, onBitcoin, onLiquid, problemIn } from './support.ts';

const amounts = (ends) => ends.map(({ amount }) => amount);
const coins = (units) => `${(Number(units) / 1e8).toFixed(8)} LBTC`;

describe('on Bitcoin', () => {
  test('the fee is known once the spent outputs are', async () => {
    const { data, spent } = await makeSample({ name: 'multisig' });
    const without = (await inspect(inspecting(data))).flow;
    expect([without.fee, amounts(without.inputs)]).toEqual([undefined, [undefined, undefined]]);
    const { flow } = await inspect(inspecting(data, { spent }));
    expect(amounts(flow.inputs)).toEqual(['0.01500000 BTC', '0.00600000 BTC']);
    expect(amounts(flow.outputs)).toEqual(['0.01750000 BTC', '0.00349388 BTC', '0.00000612 BTC']);
    expect(flow.fee.amount).toBe('612 sats');
    expect((await inspect(inspecting(data, { spent: `${spent.split('\n')[0]},null` }))).flow.fee).toBeUndefined();
  });

  const OUTPOINT = `${'ab'.repeat(31)}01:7`;
  const flowWith = async (sequences, parts, outpoint = OUTPOINT) => {
    const inputs = sequences.map((sequence) => ({ ...parseOutpoint(outpoint), sequence }));
    const tx = createTransaction({ inputs, outputs: [{ script: Uint8Array.of(0x51), value: 1n }], ...parts }, bitcoin);
    return (await inspect(inspecting(toHex(encodeTransaction(tx, bitcoin)), { as: 'transaction' }))).flow;
  };

  test.each([
    [144, 2, '0x00000090, once the coin is 144 blocks old'],
    [0x400002, 2, '0x00400002, once the coin is 1,024 seconds old'],
    [144, 1, '0x00000090'],
    [0x80000090, 2, '0x80000090'],
  ])('sequence %d in version %d', async (sequence, version, text) => {
    expect((await flowWith([sequence], { version })).inputs[0]).toMatchObject({ outpoint: OUTPOINT, sequence: text });
  });

  test.each([
    [[0xffffffff, 0xfffffffd], { locktime: 0 }, '0, no lock', /^Yes.*125/],
    [[0xfffffffe], { locktime: 499_999_999 }, '499999999, can be mined after that block', /^Not signalled/],
    [
      [0xffffffff, 0xfffffffe],
      { locktime: 500_000_000 },
      '500000000, can be mined after 1985-11-05 00:53:20 UTC',
      /^Not/,
    ],
    [[0xffffffff], { locktime: 9, version: 3 }, '9, not enforced because every sequence is final', /^Yes.*431/],
  ])('lock time and replaceability of %j, %j', async (sequences, parts, locktime, replaceable) => {
    expect(await flowWith(sequences, parts)).toMatchObject({
      locktime,
      replaceable: expect.stringMatching(replaceable),
    });
  });

  test('a coinbase has no outpoint, no relative lock and no replacement', async () => {
    const { inputs, replaceable } = await flowWith([5], { version: 2 }, `${'00'.repeat(32)}:4294967295`);
    expect([inputs[0].outpoint, inputs[0].sequence, replaceable]).toEqual([undefined, '0x00000005', undefined]);
  });

  test('outputs above the inputs give a warning, and no fee', async () => {
    const { tx, prevout } = onBitcoin.segwit;
    const { flow } = await inspect(inspecting(tx, { spent: `01${'00'.repeat(7)}${prevout.slice(16)}` }));
    expect([flow.fee, flow.warnings]).toEqual([
      undefined,
      [expect.stringMatching(/^The outputs exceed the inputs by \d+ sats/)],
    ]);
  });

  test('a PSBT whose lock times conflict is still read', async () => {
    const input = (vout, lock) => ({ txid: new Uint8Array(32).fill(1), vout, ...lock });
    const inputs = [input(0, { requiredHeightLocktime: 9 }), input(1, { requiredTimeLocktime: 600_000_000 })];
    const psbt = { network: bitcoin, version: 2, txVersion: 2, inputs, outputs: [] };
    const { flow, ranges, warnings } = await inspect(inspecting(formatPsbt(psbt)));
    expect([flow, warnings]).toEqual([undefined, [expect.stringMatching(/lock/i)]]);
    expect(ranges.map(({ path }) => path)).toContain('inputs.1.requiredTimeLocktime');
  });

  test('a transaction that is not spent from is refused', async () => {
    const request = inspecting(onBitcoin.segwit.tx, { spent: onBitcoin.tapscript.tx });
    expect((await problemIn(inspect, request)).code).toBe('prevout-mismatch');
  });

  test.each([
    ['base64', (text) => text],
    ['binary', fromBase64],
    ["a node's reply in UTF-16", (psbt) => new Uint8Array(Buffer.from(`\ufeff${JSON.stringify({ psbt })}`, 'utf16le'))],
  ])('a PSBT as %s shows who has signed', async (_, form) => {
    const { signedPsbt, secretDescriptor } = onBitcoin.halfSigned;
    const [input] = (await inspect(inspecting(form(signedPsbt)))).signing.inputs;
    const held = [...secretDescriptor.matchAll(/\[(\w{8})[^\]]*\]t(prv|pub)/g)].map(([, name, kind]) => [
      name,
      kind === 'prv',
    ]);
    expect(input.signers.map(({ signer, signed }) => [signer.name, signed]).sort()).toEqual(held.sort());
    expect(input.lacks).toHaveLength(1);
  });
});

describe('on Liquid', () => {
  const { tx, secrets, prevouts } = onLiquid.payment;

  test('a key opens its own output alone', async () => {
    const [{ index, blindingKey, value }] = secrets;
    const closed = await inspect(inspecting(tx, { spent: prevouts.join() }));

    expect(closed.flow.outputs[index]).toMatchObject({ secrecy: 'hidden', amount: undefined, share: undefined });
    const { flow } = await inspect(inspecting(tx, { keys: `# mine\n${blindingKey}\n` }));
    expect(flow.outputs.filter(({ secrecy }) => secrecy === 'unblinded')).toEqual([flow.outputs[index]]);
    expect(flow.outputs[index].amount).toBe(coins(value));
    expect(flow.fee).toEqual(closed.flow.fee);
  });

  test('an input opens when the transaction that made it is given', async () => {
    const [spent, keys] = [example('liquid/payment.hex'), example('liquid/keys.txt')];
    const previous = decodeTransaction(spent.trim(), liquidTestnet);
    const inputs = [{ ...previous.inputs[0], txid: liquidTestnet.chain.txid(previous), vout: 0 }];
    const { flow } = await inspect(
      inspecting(encodeTransaction({ ...previous, inputs }, liquidTestnet), { spent, keys }),
    );
    expect(flow.inputs[0]).toMatchObject({ secrecy: 'unblinded', amount: coins(100_000) });
  });

  test("a PSET's blinded amounts count as stated, not as opened", async () => {
    const { flow, signing } = await inspect(inspecting(onLiquid.pset));
    expect(new Set(flow.outputs.filter(({ isFee }) => !isFee).map(({ secrecy }) => secrecy))).toEqual(
      new Set(['stated']),
    );
    expect(flow.outputs[0].place).toMatch(/^el1/);
    expect(signing.next).toBe('finalizer');
  });

  test('a bad key is named by its line, and not repeated', async () => {
    const problem = await problemIn(inspect, inspecting(tx, { keys: `\n${secrets[0].blindingKey}0` }));
    expect(problem.message).toMatch(/^Line 2/);
    expect(JSON.stringify(problem)).not.toContain(secrets[0].blindingKey);
  });
});

test("a hint names the page's control, not the command's option", async () => {
  const { hint } = await problemIn(inspect, inspecting('11'.repeat(32)));
  expect(hint).toBe('If you know what it is, say so under “Read as”.');
});

test('choosing an input takes in its parts, and no other input', () => {
  const paths = ['inputs.1.vout', 'global.unsignedTx.inputs.1.txid', 'inputs.10.vout', 'outputs.1.value'];
  expect(paths.map((path) => isWithin({ path }, 'inputs.1'))).toEqual([true, true, false, false]);
});

test('a long field is cut short unless it is chosen', () => {
  const hex = onLiquid.payment.tx;
  expect(shownBytes(hex, { offset: 4, length: 500 }, false)).toEqual({ digits: hex.slice(8, 168), left: 420 });
  expect(shownBytes(hex, { offset: 4, length: 500 }, true)).toEqual({ digits: hex.slice(8, 1008), left: 0 });
});

test('ribbons are as wide as their amounts', () => {
  const drawn = ribbons([{ share: 1 }], [{ share: 0.75 }, { share: 0.25 }, { share: undefined }]).filter(
    ({ kind }) => kind !== 'joint',
  );
  const widths = drawn.map(({ outline }) => /50 ([\d.]+)V([\d.]+)/.exec(outline)).map(([, top, end]) => end - top);
  expect(widths[1] / widths[0]).toBeCloseTo(0.75);
  expect(widths[2] / widths[0]).toBeCloseTo(0.25);
  expect(drawn[3].kind).toBe('unknown');
});
