import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/networks.ts';
import { EMPTY } from '../../../src/bytes/bytes.ts';
import { formatId } from '../../../src/bytes/ids.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { encodeOutput, encodeTransaction, transactionId } from '../../../src/chain/transaction.ts';
import { elementsNetwork, liquid, liquidRegtest, liquidTestnet } from '../../../src/liquid/networks.ts';
import { encodePeginWitness } from '../../../src/liquid/peg.ts';
import { imaginedCoins, packageOf } from '../../interpreter/relay-shapes.ts';
import { asm, COIN, OPEN_SCRIPT, spendOf } from '../../interpreter/spends.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

const hexOf = (tx, network = bitcoin) => toHex(encodeTransaction(tx, network));
const prevoutsOf = (spent, network = bitcoin) => spent.map((output) => toHex(encodeOutput(output, network)));
const argsFor = ({ tx, spent }, network) => [
  'verify',
  hexOf(tx, network),
  '--prevouts',
  prevoutsOf(spent, network).join(),
];
const verdictOf = async (args) => (await tapwrightJson(args)).json.verdict;

const good = spendOf('wsh', asm('1'), bitcoin);
const early = spendOf('wsh', asm('144 CSV'), bitcoin, { input: { vout: 1, sequence: 10 } });
const both = {
  tx: { ...good.tx, inputs: [...good.tx.inputs, ...early.tx.inputs] },
  spent: [...good.spent, ...early.spent],
};

describe('relay policy and packages', () => {
  const { txs, outside } = packageOf(bitcoin, [{ fee: 0n }, {}])(imaginedCoins());
  const [first, second, child] = txs.map((tx) => hexOf(tx));
  const args = ['verify', child, '--parent', first, '--parent', second, '--prevouts', prevoutsOf(outside).join()];

  test('--relay chooses the release, on Bitcoin alone', async () => {
    const cheap = argsFor({ tx: txs[1], spent: [outside[1]] });
    expect(await verdictOf(cheap)).toBe('valid');
    expect((await tapwrightJson([...cheap, '--relay', 'core-29'])).json.failure.code).toBe('min relay fee not met');
    expect((await tapwrightJson([...cheap, '--relay', 'core-30'])).status).toBe(2);
    const onLiquid = await tapwrightJson([...argsFor(spendOf('wsh', asm('1'), liquid), liquid), '--relay', 'core-29']);
    expect(onLiquid.json).toMatchObject({ verdict: 'valid', warnings: [expect.stringContaining('is for Bitcoin')] });
  });

  test('a child pays for its parent', async () => {
    const { status, json } = await tapwrightJson(args);
    expect([status, json.verdict, json.fee, json.inputs.length]).toEqual([0, 'valid', '38', 3]);
    expect(json.transactions.map(({ txid }) => txid)).toEqual(txs.map((tx) => formatId(transactionId(tx, bitcoin))));
    const { stdout } = await tapwright(args, { terminal: true });
    expect(stdout).toContain('for 371 vB, or 0.102 sat/vB.');
  });

  test('the failure names its transaction', async () => {
    const { status, json } = await tapwrightJson([...args, '--relay', 'core-29']);
    expect([status, json.verdict, json.failure.transaction]).toEqual([1, 'invalid', 0]);
  });

  test('without prevouts it is undetermined, and a wrong count or --input is refused', async () => {
    expect(await verdictOf(args.slice(0, -2))).toBe('undetermined');
    const { error } = (await tapwrightJson([...args, '--prevouts', prevoutsOf(outside)[0]])).json;
    expect([error.code, error.message]).toEqual([
      'wrong-prevout-count',
      expect.stringContaining('3 inputs from outside'),
    ]);
    expect((await tapwrightJson([...args, '--input', '0'])).json.error.code).toBe('usage');
  });
});

describe('verdicts', () => {
  test('valid', async () => {
    expect(await tapwrightJson(argsFor(good))).toEqual({
      status: 0,
      json: {
        verdict: 'valid',
        inputs: [{ index: 0, verdict: 'valid' }],
        txid: formatId(transactionId(good.tx, bitcoin)),
        network: 'bitcoin',
      },
    });
  });

  test('invalid, with the place and the cause', async () => {
    const { status, json } = await tapwrightJson(argsFor(both));
    expect([status, json.verdict, json.error]).toEqual([1, 'invalid', undefined]);
    expect(json.inputs[1].error).toEqual(json.failure);
    expect(json.failure).toMatchObject({
      code: 'UNSATISFIED_LOCKTIME',
      input: 1,
      position: 1,
      script: '029000b2',
      stack: ['9000'],
    });
    const { stdout } = await tapwright(argsFor(both));
    expect(stdout).toContain('Input 1, witnessScript, opcode 1 (OP_CHECKSEQUENCEVERIFY)');
    expect(stdout).toContain('It needs sequence 144, has 10.');
  });

  test('undetermined without prevouts', async () => {
    const { status, stdout } = await tapwright(['verify', hexOf(good.tx)]);
    expect(status).toBe(1);
    expect(stdout).toMatch(/^undetermined.*--prevouts or --prev-tx/s);
  });

  test('--input, --rules and --flags narrow the question', async () => {
    const unrelayed = argsFor(spendOf('wsh', asm('NOP1 1'), bitcoin));
    expect(await verdictOf([...argsFor(both), '--input', '0'])).toBe('valid');
    expect(await verdictOf([...argsFor(both), '--input', '1'])).toBe('invalid');
    expect(await verdictOf(unrelayed)).toBe('invalid');
    expect(await verdictOf([...unrelayed, '--rules', 'consensus'])).toBe('valid');
    for (const flags of ['', 'NONE', 'P2SH,WITNESS'])
      expect(await verdictOf([...argsFor(early), '--flags', flags])).toBe('valid');
    expect(await verdictOf([...argsFor(early), '--flags', 'WITNESS, CHECKSEQUENCEVERIFY'])).toBe('invalid');
  });

  test('--trace', async () => {
    const { json } = await tapwrightJson([...argsFor(early), '--trace']);
    expect(json.inputs[0].trace[1].steps).toMatchObject([
      { stack: ['9000'] },
      { asm: 'OP_CHECKSEQUENCEVERIFY', outcome: 'failed' },
    ]);
    expect((await tapwright([...argsFor(early), '--trace'])).stdout).toMatch(/1 +OP_CHECKSEQUENCEVERIFY +fails/);
  });
});

describe('spent outputs', () => {
  const [first, second] = prevoutsOf(both.spent);
  const inputVerdicts = async (...args) =>
    (await tapwrightJson(['verify', hexOf(both.tx), ...args])).json.inputs.map(({ verdict }) => verdict).join();

  test.each([
    ['lines with a comment', `# coins\r\n${first}\r\n\r\n${second}\r\n`],
    ['a JSON array', JSON.stringify([first, second], null, 2)],
    ['a list that ends in a comma', `${first}, ${second.toUpperCase()},`],
    ['UTF-16', Buffer.from(`\ufeff${first}\n${second}`, 'utf16le')],
  ])('in a file of %s', async (_, content) => {
    expect(await inputVerdicts('--prevouts', tempFile(content))).toBe('valid,invalid');
  });

  test('in several options, with gaps, or for the one input', async () => {
    expect(await inputVerdicts('--prevouts', first, '--prevouts', second)).toBe('valid,invalid');
    for (const gap of ['', 'null', '-'])
      expect(await inputVerdicts('--prevouts', `${first},${gap}`)).toBe('valid,undetermined');
    expect(await inputVerdicts('--prevouts', second, '--input', '1')).toBe('invalid');
  });

  test('from previous transactions, which must agree with --prevouts', async () => {
    const funding = { ...good.tx, outputs: good.spent };
    const { tx } = spendOf('wsh', asm('1'), bitcoin, { input: { txid: transactionId(funding, bitcoin) } });
    const args = ['verify', hexOf(tx), '--prev-tx', tempFile(encodeTransaction(funding, bitcoin))];
    expect(await verdictOf(args)).toBe('valid');
    expect(await verdictOf(['verify', hexOf(tx), '--prev-tx', `${hexOf(early.tx)},${hexOf(funding)}`])).toBe('valid');
    expect(await verdictOf(['verify', hexOf(tx), '--prev-tx', hexOf(early.tx)])).toBe('undetermined');
    expect((await tapwrightJson([...args, '--prevouts', second])).json.error.code).toBe('prevout-mismatch');
  });

  test.each([
    ['wrong-prevout-count', ['verify', hexOf(both.tx), '--prevouts', first]],
    ['invalid-hex', ['verify', hexOf(good.tx), '--prevouts', 'xyz']],
    ['no-such-index', [...argsFor(good), '--input', '1']],
    ['unknown-flag', [...argsFor(good), '--flags', 'SEGWIT']],
    ['not-a-transaction', ['verify', 'cHNidP8BAAoCAAAAAAAAAAAAAA==']],
  ])('unusable input: %s', async (code, args) => {
    expect(await tapwrightJson(args)).toMatchObject({ status: 2, json: { error: { code } } });
  });
});

describe('on Liquid', () => {
  const key = testKey('liquid');
  const signedOn = (network) =>
    argsFor(
      spendOf('tr', asm(`${toHex(key.publicKey.slice(1))} CHECKSIG`), network, { stack: ({ sign }) => [sign(key)] }),
      network,
    );

  test.each([liquid, liquidTestnet, liquidRegtest])('the fee asset tells that it is $name', async (network) => {
    expect((await tapwrightJson(signedOn(network))).json).toMatchObject({ verdict: 'valid', network: network.name });
  });

  test('a private chain is described by its genesis hash and policy asset', async () => {
    const [genesis, policyAsset] = ['genesis', 'policy'].map((label) => formatId(testBytes(label)));
    const args = [...signedOn(elementsNetwork({ genesis, policyAsset })), '--policy-asset', policyAsset];
    expect(await verdictOf(args)).toBe('invalid');
    expect(await verdictOf([...args, '--genesis', genesis])).toBe('valid');
    expect(await verdictOf([...args, '--genesis', genesis, '--network', 'liquid-regtest'])).toBe('valid');
  });

  test("a peg-in's prevout may be a gap, or left out", async () => {
    const { policyAsset: asset, parentGenesisHash } = liquidRegtest;
    const claim = {
      asset,
      amount: COIN,
      parentGenesisHash,
      claimScript: OPEN_SCRIPT,
      parentTransaction: EMPTY,
      merkleProof: EMPTY,
    };
    const { tx, spent } = spendOf('wsh', asm('1'), liquidRegtest);
    const pegin = { ...tx.inputs[0], vout: 1, isPegin: true, peginWitness: encodePeginWitness(claim) };
    const joined = { ...tx, inputs: [pegin, ...tx.inputs], outputs: [...tx.outputs, ...spent] };
    const [prevout] = prevoutsOf(spent, liquidRegtest);
    for (const list of [`,${prevout}`, `null,${prevout}`, prevout]) {
      expect((await tapwrightJson(['verify', hexOf(joined, liquidRegtest), '--prevouts', list])).json).toMatchObject({
        verdict: 'undetermined',
        failure: { code: 'pegin-unverified' },
        inputs: [{ verdict: 'valid' }, { verdict: 'valid' }],
      });
    }
  });
});
