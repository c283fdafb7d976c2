import { describe, expect, test } from 'vitest';
import { bitcoin, testnet } from '../../../src/bitcoin/index.ts';
import { EMPTY } from '../../../src/bytes/bytes.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor } from '../../../src/descriptor/index.ts';
import {
  derivePath,
  formatWif,
  formatXprv,
  masterKeyFromSeed,
  mnemonicFromEntropy,
  seedFromMnemonic,
} from '../../../src/keys/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { descriptorText, PAYEE, spendScripts, updatedSpend, wallet } from '../../support/psbt.ts';
import { testBytes, testMaster } from '../../support/seeded.ts';

const words = mnemonicFromEntropy(testBytes('words'));
const master = masterKeyFromSeed(seedFromMnemonic(words));
const hex = toHex(derivePath(master, '84h/1h/0h/0/0').privateKey.reveal());
const KEYS = { words, hex, xprv: formatXprv(master, bitcoin), tprv: formatXprv(master, testnet) };
const text = psbt.formatPsbt;

const sign = async (value, keys, ...more) =>
  (await tapwrightJson(['psbt', 'sign', text(value), '--keys', '-', ...more], { stdin: keys })).json;

/** The network that a signature was made for, or the refusal. */
async function outcome(...args) {
  const { error, network, signedInputs } = await sign(...args);
  return error?.code ?? (signedInputs.length > 0 ? network : 'unsigned');
}

describe('the network of a PSBT', () => {
  function spending(path, xpubs) {
    const descriptor = parseDescriptor(`wpkh(${KEYS.tprv}/${path}/0/0)`, testnet);
    const plain = psbt.updatePsbt(spendScripts([deriveOutput(descriptor).script]), { descriptors: [descriptor] });
    const strays = xpubs.flatMap((network, at) =>
      psbt.descriptorXpubs(parseDescriptor(`wpkh(${formatXprv(testMaster(`stray ${at}`), network)}/*)`, network)),
    );
    return psbt.updateGlobal(plain, { xpubs: strays });
  }
  const XPUBS = { no: [], tpub: [testnet], xpub: [bitcoin], both: [bitcoin, testnet] };

  test.each([
    ['84h/0h/0h', 'no', 'words', '', 'bitcoin'],
    ['84h/1h/0h', 'no', 'words', '', 'testnet'],
    ['7h', 'no', 'words', '', 'bitcoin'],
    ['7h', 'no', 'tprv', '', 'testnet'],
    ['84h/145h/0h', 'no', 'xprv', '', 'bitcoin'],
    ['84h/0h/0h', 'tpub', 'xprv', '', 'ambiguous-network'],
    ['84h/1h/0h', 'xpub', 'words', '', 'ambiguous-network'],
    ['7h', 'both', 'xprv', '', 'ambiguous-network'],
    ['84h/0h/0h', 'tpub', 'xprv', '--network bitcoin', 'bitcoin'],
    ['7h', 'tpub', 'xprv', '', 'wrong-network'],
    ['7h', 'tpub', 'xprv', '--allow-other-network', 'testnet'],
    ['7h', 'tpub', 'words', '', 'ambiguous-network'],
    ['7h', 'tpub', 'words', '--network signet', 'signet'],
    ['84h/1h/0h', 'no', 'hex', '', 'ambiguous-network'],
    ['84h/1h/0h', 'no', 'hex', '--network testnet', 'testnet'],
    ['84h/0h/0h', 'no', 'tprv', '', 'wrong-network'],
    ['84h/0h/0h', 'no', 'words', '--network testnet', 'mainnet-path'],
    ['84h/0h/0h', 'tpub', 'tprv', '--network testnet', 'mainnet-path'],
    ['84h/0h/0h', 'no', 'tprv', '--network testnet --allow-other-network', 'testnet'],
  ])('at %s with %s xpubs, signed with the %s and "%s", is %s', async (path, xpubs, keys, flags, expected) => {
    expect(await outcome(spending(path, XPUBS[xpubs]), KEYS[keys], ...flags.split(' ').filter(Boolean))).toBe(expected);
  });

  test.each([
    ['84h/0h/0h', 'no', 'words', '--network testnet'],
    ['7h', 'tpub', 'words', ''],
    ['7h', 'both', 'xprv', ''],
    ['7h', 'tpub', 'xprv', ''],
  ])('at %s with %s xpubs and the %s, the hint says what overriding it risks', async (path, xpubs, keys, flags) => {
    const { error } = await sign(spending(path, XPUBS[xpubs]), KEYS[keys], ...flags.split(' ').filter(Boolean));
    expect(error.hint).toMatch(/only (if|for).* real coins/i);
  });

  test.each([[['decode']], [['psbt', 'analyze']]])(
    'is mainnet in %j when hints conflict, with a warning',
    async (command) => {
      const { json } = await tapwrightJson([...command, text(spending('84h/0h/0h', [testnet]))]);
      expect(json).toMatchObject({ network: 'bitcoin', warnings: [expect.stringContaining('--network')] });
    },
  );
});

describe('the network of a PSET', () => {
  const usual = liquid.elementsNetwork({
    genesis: '00902a6b70c2ca83b5d9c815d96a0e2f4202179316970d14ea1847dae5b1ca21',
    policyAsset: '5ac9f65c0efcc4775e0baec4ec03abdde22473cd3cf33c0419ca290e0751b225',
  });

  function paying(asset, { kind = 'elwpkh', network = usual, ...draft } = {}) {
    const place = deriveOutput(parseDescriptor(`${kind}(${KEYS.tprv}/7h)`, network));
    const witnessUtxo = liquid.explicitOutput(place.script, { asset, amount: 5000n });
    const inputs = [{ txid: testBytes('coin'), vout: 0, witnessUtxo, ...psbt.descriptorInputFields(place) }];
    const outputs = [
      { script: PAYEE, asset, amount: 4950n },
      { script: EMPTY, asset, amount: 50n },
    ];
    return psbt.createPsbt({ inputs, outputs, ...draft }, network);
  }

  test.each([[[]], [['--network', 'liquid-regtest']]])(
    'is the usual regtest by its fee asset, with %j',
    async (flags) => {
      const signed = await sign(paying(usual.policyAsset, { kind: 'eltr' }), KEYS.words, ...flags);
      expect(signed).toMatchObject({ network: 'liquid-regtest', fee: '50', signedInputs: [0] });
      expect(psbt.checkSignatures(psbt.readPsbt(signed.psbt, usual))).toMatchObject([{ verdict: 'valid' }]);
      expect((await tapwrightJson(['psbt', 'analyze', signed.psbt, ...flags])).json).toMatchObject({
        fee: '50',
        next: 'finalizer',
      });
    },
  );

  test('is a private chain when its fee asset is unknown, where taproot needs the genesis hash', async () => {
    const asset = testBytes('private asset');
    const { json } = await tapwrightJson(['decode', text(paying(asset))]);
    expect(json).toMatchObject({
      network: 'liquid-regtest',
      fee: '50',
      warnings: [expect.stringContaining('--genesis')],
    });
    expect(await outcome(paying(asset), KEYS.tprv)).toBe('liquid-regtest');
    expect(await outcome(paying(asset), KEYS.words)).toBe('ambiguous-network');
    expect(await outcome(paying(asset, { kind: 'eltr' }), KEYS.tprv)).toBe('wrong-network');
  });

  test.each([
    ['the test network', liquid.liquidTestnet],
    ['a private chain', liquid.elementsNetwork({ genesis: '11'.repeat(32) })],
  ])('is ambiguous when it moves real L-BTC under the genesis hash of %s', async (_, network) => {
    const disguised = paying(liquid.liquid.policyAsset, { network, genesisHash: network.genesisHash });
    expect(await outcome(disguised, KEYS.words)).toBe('ambiguous-network');
  });

  test.each([
    ['', 'liquid-testnet'],
    ['--sighash ALL|ANYONECANPAY', 'liquid-testnet'],
    ['--sighash SINGLE|ANYONECANPAY', 'ambiguous-network'],
    ['--allow-sighash NONE', 'ambiguous-network'],
    ['--sighash SINGLE|ANYONECANPAY --network liquid-testnet', 'liquid-testnet'],
  ])('is told by its fee only if the signature covers the fee: with "%s" it is %s', async (flags, expected) => {
    const pset = paying(liquid.liquidTestnet.policyAsset);
    expect(await outcome(pset, KEYS.words, ...flags.split(' ').filter(Boolean))).toBe(expected);
  });

  test('refuses keys of another network', async () => {
    expect(await outcome(paying(liquid.liquid.policyAsset), KEYS.tprv)).toBe('wrong-network');
    expect(await outcome(paying(liquid.liquidTestnet.policyAsset), KEYS.xprv)).toBe('wrong-network');
  });
});

describe('with a public descriptor', () => {
  const template = 'wsh(multi(1,@a,@b))';
  const changeTo = (each) => ({
    ...psbt.descriptorOutputFields(deriveOutput(wallet(each), 5, { branch: 1 })),
    amount: 30_000n,
  });
  const outputs = [{ script: PAYEE, amount: 39_000n }, changeTo(template), changeTo('wsh(multi(1,@a,@m))')];
  const unsigned = updatedSpend([template], { outputs });
  const flags = ['--descriptor', descriptorText(template), '--range', '0-9'];
  const keys = formatXprv(testMaster('a'), testnet);

  test('sign and analyze mark change, and warn of false change', async () => {
    const analyzed = (await tapwrightJson(['psbt', 'analyze', text(unsigned), ...flags])).json;
    for (const json of [analyzed, await sign(unsigned, keys, ...flags)]) {
      expect(json.outputs.map(({ index, amount, own }) => [index, amount, own])).toEqual([
        [0, '39000', undefined],
        [1, '30000', { branch: 1, index: 5 }],
        [2, '30000', undefined],
      ]);
      expect(json).toMatchObject({
        leaving: [{ amount: '70000' }],
        warnings: [expect.stringMatching(/^\[false-change\] Output 2/)],
      });
    }
  });

  test('the summary goes to standard error in a pipe', async () => {
    const { stdout, stderr } = await tapwright(['psbt', 'sign', text(unsigned), '--keys', tempFile(keys), ...flags]);
    expect(stdout).toMatch(/^cHNidP8\S+\n$/);
    expect(stderr).toContain(testnet.addresses.encode({ script: PAYEE }));
    expect(stderr).toMatch(
      /Input 0 .*\nOutput 0.*\nOutput 1 .* yours: branch 1, index 5\nOutput 2 .* not your change\nFee +0.00001 BTC\nLeaves +0.0007 BTC/,
    );
  });

  test("the keys sign no other wallet's coin, unless that is allowed", async () => {
    const other = updatedSpend('wpkh(@a)');
    expect((await sign(other, keys, ...flags)).skipped).toMatchObject([{ code: 'outside-descriptor' }]);
    expect(await outcome(other, keys, ...flags, '--allow-outside-descriptor')).toBe('testnet');
  });
});

test('--leaf signs that leaf, by its hash or its script, and not the key path', async () => {
  const template = 'tr(@a,{pk(@b),pk(@a)})';
  const { hash, script } = deriveOutput(wallet(template), 3).taproot.leaves[1];
  for (const leaf of [hash, script]) {
    const signed = await sign(updatedSpend(template), formatXprv(testMaster('a'), testnet), '--leaf', toHex(leaf));
    const [input] = psbt.readPsbt(signed.psbt, testnet).inputs;
    expect([input.tapKeySignature, input.tapScriptSignatures.map(({ leafHash }) => leafHash)]).toEqual([
      undefined,
      [hash],
    ]);
  }
});

test('psbt create shows its summary in a pipe', async () => {
  const coins = tempFile(
    `txid,vout,sats,address\n${'11'.repeat(32)},0,50000,${deriveOutput(wallet('wpkh(@a)'), 2).address}`,
  );
  const payee = wallet('tr(@b)').network.addresses.encode({ script: PAYEE });
  const args = [
    'psbt',
    'create',
    descriptorText('wpkh(@a)'),
    '--coins',
    coins,
    '--to',
    `${payee}=20000sats`,
    '--fee-rate',
    '1',
  ];
  const { stdout, stderr } = await tapwright([...args, '--change-position', '1']);
  expect(stdout).toMatch(/^cHNidP8\S+\n$/);
  expect(stderr).toMatch(
    new RegExp(
      `index 2\\nOutput 0 +0.0002 BTC +${payee}\\nOutput 1 .* yours: branch 1, index 0\\nFee .*\\nLeaves +0.000201`,
    ),
  );
});

describe('the exit status', () => {
  const [a, b] = ['a', 'b'].map((name) => formatXprv(testMaster(name), testnet));
  const leaves = updatedSpend('tr(@a,pk(@b))');
  const { tapInternalKey: _, tapMerkleRoot: __, tapDerivations, ...leafOnly } = leaves.inputs[0];
  const { path } = tapDerivations.find(({ leafHashes }) => leafHashes.length === 0);
  const internal = formatWif(derivePath(testMaster('a'), path).privateKey, testnet);
  const only = (template) => ['--descriptor', descriptorText(template), '--range', '0-9'];

  test.each([
    ['keys that fit nothing', 0, updatedSpend('wpkh(@a)'), b, []],
    ['keys that fit nothing, with a descriptor', 0, updatedSpend('wpkh(@a)'), b, only('wpkh(@b)')],
    ['keys that a descriptor keeps from every input', 1, updatedSpend('wpkh(@a)'), a, only('tr(@a)')],
    ['keys that it keeps from some', 0, updatedSpend(['wpkh(@a)', 'tr(@a)']), a, only('tr(@a)')],
    ['an internal key that is kept from an input of leaves', 1, { ...leaves, inputs: [leafOnly] }, internal, []],
  ])('of %s is %i, and the PSBT is given back', async (_, status, unsigned, keys, flags) => {
    expect(await tapwright(['psbt', 'sign', text(unsigned), '--keys', '-', ...flags], { stdin: keys })).toMatchObject({
      status,
      stdout: expect.stringMatching(/^cHNidP8\S+\n$/),
    });
  });
});
