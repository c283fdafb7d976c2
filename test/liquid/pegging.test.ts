import { describe, expect, test } from 'vitest';
import { addressOf, parseAddress } from '../../src/address/index.ts';
import { bitcoin, createMerkleBlock, encodeMerkleBlock, headerHash, regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, hash160, sha256, toHex } from '../../src/bytes/index.ts';
import { createTransaction, encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import { formatPsbt, updateOutput } from '../../src/psbt/index.ts';
import { multisigScript, p2aScript, p2wpkhScript, p2wshScript, witnessProgramScript } from '../../src/script/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../support/cli.ts';
import { refusalCode } from '../support/errors.ts';
import { MULTISIG, PAK_LIST, pakProof } from '../support/pegs.ts';
import { exampleText } from '../support/samples.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { LBTC, network } from './support.ts';
import { testWallet } from './wallet.ts';

const federations = (...scripts) => ({
  current_fedpegscripts: scripts.map(toHex),
  current_fedpeg_programs: scripts.map((script) => toHex(p2wshScript(sha256(script)))),
});
const sidechain = { ...JSON.parse(exampleText('liquid/sidechain.json')), ...federations(MULTISIG) };
const OTHER_FEDERATION = multisigScript(1, [testKey('next').publicKey]);
const wallet = testWallet('pegs');
const claim = { descriptor: wallet.descriptor, index: 1 };

describe('a peg-in', () => {
  const { script } = parseAddress(liquid.peginAddress(claim, network, sidechain), regtest);
  const paying = (label, outputs) =>
    createTransaction({ inputs: [{ txid: testBytes(label), vout: 0 }], outputs }, regtest);
  const elsewhere = { script: p2aScript(), value: 9n };
  const deposit = paying('deposit', [{ script, value: 70_000n }, elsewhere, { script, value: 30_000n }]);
  const other = paying('other', [elsewhere]);

  /** Regtest's target lets through the hashes whose top bit is clear. */
  function proofOf(proved, { transactions = [other, deposit], hasWork = true, bits = 0x207f_ffff } = {}) {
    const merkleRoot = regtest.chain.transactionRoot(transactions);
    const header = { version: 4, previous: testBytes('previous'), merkleRoot, time: 0, bits, nonce: 0 };
    while (headerHash(header)[31] < 0x7f !== hasWork) header.nonce++;
    const txids = proved.map((tx) => transactionId(tx, regtest));
    return encodeMerkleBlock(createMerkleBlock({ header, transactions }, txids));
  }

  const request = {
    sidechain,
    claim,
    parentTransaction: encodeTransaction(deposit, regtest),
    merkleProof: proofOf([deposit]),
    confirmations: 8,
    feeRate: feeRate(0.1),
  };
  const fund = (change) => liquid.fundPegin({ ...request, ...change }, network);

  test('claims every output that pays its address, and only the parent chain can say more', async () => {
    const funding = fund();
    const { tx, report } = await wallet.complete(funding);
    expect(tx.inputs.map(({ vout, isPegin }) => [vout, isPegin])).toEqual([
      [0, true],
      [2, true],
    ]);
    expect(wallet.coinsIn(tx)).toMatchObject([{ index: 1, amount: 100_000n - funding.fee }]);
    expect(report.verdict).toBe('undetermined');
    expect(funding.weight - liquid.discountWeight(tx)).toSatisfy((spare) => spare >= 0 && spare <= 6);
    expect(funding.warnings).toEqual([]);
    expect(fund({ vout: 2 }).coins).toMatchObject([{ vout: 2, amount: 30_000n }]);
  });

  test('gives a coin that can be swept in the clear, although its blinders cancel', async () => {
    const coins = wallet.coinsIn((await wallet.complete(fund())).tx);
    const payments = [{ to: wallet.plainAddress(), amount: 'all' }];
    const { report } = await wallet.complete(fundPsbt({ ...wallet.usual, coins, payments }, network));
    expect(report.verdict).toBe('valid');
  });

  test("is claimed under the last epoch's script too, and from a node's whole reply", () => {
    const result = { ...sidechain, ...federations(OTHER_FEDERATION, MULTISIG) };
    expect(fund({ sidechain: JSON.stringify({ result, error: null }) }).coins).toHaveLength(2);
  });

  test('by command finds its index, and names an output that it leaves', async () => {
    const next = parseAddress(liquid.peginAddress({ ...claim, index: 4 }, network, sidechain), regtest).script;
    const twice = paying('twice', [
      { script: next, value: 20_000n },
      { script, value: 70_000n },
    ]);
    const files = {
      '--sidechain': JSON.stringify(sidechain),
      '--parent-tx': toHex(encodeTransaction(twice, regtest)),
      '--proof': toHex(proofOf([twice], { transactions: [other, twice] })),
    };
    const args = ['psbt', 'pegin', tempFile(wallet.text), ...Object.entries(files).flat(), '--fee-rate', '0.1'];
    const run = async (...more) => (await tapwrightJson([...args, '--confirmations', '8', ...more])).json;
    expect(await run()).toMatchObject({ inputs: [{ vout: 1 }], warnings: [expect.stringContaining('--vout 0')] });
    expect((await run('--vout', '0')).inputs).toMatchObject([{ vout: 0, amount: '20000' }]);
    expect((await run('--range', '5-6')).error.code).toBe('no-deposit');
  });

  test('of unknown depth gets a warning', () => {
    expect(fund({ confirmations: undefined }).warnings).toEqual([expect.stringContaining('8 confirmations')]);
  });

  const told = (fields) => ({ sidechain: { ...sidechain, ...fields } });
  test.each([
    ['another index', 'no-deposit', { claim: { ...claim, index: 2 } }],
    ['an output that pays elsewhere', 'no-deposit', { vout: 1 }],
    ['an expired federation', 'no-deposit', told(federations(OTHER_FEDERATION))],
    ["another transaction's proof", 'invalid-merkle-proof', { merkleProof: proofOf([other]) }],
    ['a proof of two transactions', 'invalid-merkle-proof', { merkleProof: proofOf([other, deposit]) }],
    ['a header without work', 'invalid-merkle-proof', { merkleProof: proofOf([deposit], { hasWork: false }) }],
    ['a negative target', 'invalid-merkle-proof', { merkleProof: proofOf([deposit], { bits: 0x20ff_ffff }) }],
    ['a target above the limit', 'invalid-merkle-proof', told({ min_peg_diff: '00'.repeat(8) + 'ff'.repeat(24) })],
    ['too few confirmations', 'immature-pegin', { confirmations: 7 }],
    [
      "a young block's reward",
      'immature-pegin',
      { confirmations: 99, merkleProof: proofOf([deposit], { transactions: [deposit] }) },
    ],
    ['less than the minimum', 'pegin-too-small', told({ pegin_min_active: true, pegin_min_amount: '0.002' })],
    ['a fee that takes it all', 'insufficient-funds', { feeRate: feeRate(900) }],
    ["another chain's answer", 'wrong-network', told({ pegged_asset: '11'.repeat(32) })],
    ['another parent', 'wrong-network', told({ parent_blockhash: formatId(bitcoin.genesisHash) })],
    ['a signed parent', 'unsupported-parent', told({ parent_chain_has_pow: false })],
    ['a script that is not that of its program', 'unsupported-federation', told({ current_fedpegscripts: ['52'] })],
    ['an answer that lacks a field', 'invalid-node-answer', told({ enforce_pak: undefined })],
    ['a list for an answer', 'invalid-node-answer', { sidechain: '[]' }],
  ])('with %s is refused as %s', (_, code, change) => expect(refusalCode(() => fund(change))).toBe(code));

  test.each([
    `pkh(${toHex(testKey('a').publicKey)})`,
    `multi(1,${['a', 'b', 'c'].map((name) => toHex(testKey(name).publicKey))})`,
    `addr(${wallet.plainAddress()})`,
  ])('gets no address for %s', (text) => {
    const descriptor = parseDescriptor(text, network);
    expect(refusalCode(() => liquid.peginAddress({ descriptor }, network, sidechain))).toBe('invalid-claim-script');
  });
});

describe('a peg-out', () => {
  const key = testKey('peg-out');
  const script = p2wpkhScript(hash160(key.publicKey));
  const requestOn = (chain, parent, answer) => {
    const { descriptor, usual } = testWallet('pegs', { network: chain });
    const ids = { pegged_asset: formatId(chain.policyAsset), parent_blockhash: formatId(parent.genesisHash) };
    const coins = [{ txid: testBytes('coin'), vout: 0, amount: 1_000_000n, descriptor }];
    return {
      ...usual,
      coins,
      to: addressOf(script, parent),
      amount: 200_000n,
      sidechain: { ...sidechain, ...ids, ...answer },
    };
  };
  const fund = (change) => liquid.fundPegout({ ...requestOn(network, regtest), ...change }, network);

  test("pays the parent's script in the clear, and says so", async () => {
    const funding = fund();
    const { tx, report } = await wallet.complete(funding);
    expect(liquid.pegoutOf(tx.outputs[0].script)).toEqual({
      parentGenesisHash: regtest.genesisHash,
      script,
      extraData: [],
    });
    expect(liquid.explicitAmountOf(tx.outputs[0])).toEqual({ asset: LBTC, amount: 200_000n });
    expect(report.verdict).toBe('valid');
    expect(funding.warnings).toEqual([expect.stringContaining(addressOf(script, regtest))]);
  });

  test.each([
    ['a mainnet address', 'wrong-network', { to: addressOf(script, bitcoin) }],
    ['a Liquid address', 'wrong-network', { to: wallet.plainAddress() }],
    [
      'a future witness version',
      'unspendable-address',
      { to: addressOf(witnessProgramScript(5, testBytes('v5')), regtest) },
    ],
    ['dust on the parent', 'pegout-too-small', { amount: 293n }],
    ['dust after the fee', 'pegout-too-small', { amount: 300n, paysFee: true }],
    ['a proof that nobody asks for', 'invalid-payment', { authorization: {} }],
  ])('with %s is refused as %s', (_, code, change) => expect(refusalCode(() => fund(change))).toBe(code));

  test("is shown to a signer by the parent's address, unless it names another parent", async () => {
    const { psbt } = fund({ amount: 'all' });
    const shown = async (pset) => (await tapwright(['psbt', 'analyze', formatPsbt(pset)], { terminal: true })).stdout;
    expect(await shown(psbt)).toContain(`peg-out to ${addressOf(script, regtest)}`);
    const astray = liquid.pegoutScript({ parentGenesisHash: bitcoin.genesisHash, script, extraData: [] });
    expect(await shown(updateOutput(psbt, 0, { script: astray }))).toContain('OP_RETURN');
  });

  test("is refused on Liquid's testnet, which has no parent", () => {
    const request = requestOn(liquid.liquidTestnet, regtest);
    expect(refusalCode(() => liquid.fundPegout(request, liquid.liquidTestnet))).toBe('no-parent-chain');
  });

  describe('on Liquid', () => {
    const good = { key: key.publicKey, proof: pakProof(key), list: { extension_space: PAK_LIST } };
    const onLiquid = (change) => liquid.fundPegout({ ...requestOn(liquid.liquid, bitcoin), ...change }, liquid.liquid);
    const stranger = testKey('stranger');

    test("carries libwally's proof", () => {
      const { psbt, warnings } = onLiquid({ authorization: good });
      expect(liquid.pegoutOf(psbt.outputs[0].script).extraData).toEqual([good.key, good.proof]);
      expect(warnings).toHaveLength(1);
      expect(refusalCode(() => onLiquid({ authorization: good, amount: 99_999n }))).toBe('pegout-too-small');
    });

    test.each([
      ['no proof, whatever the answer says', undefined],
      ["another key's proof", { ...good, proof: pakProof(stranger) }],
      ['a good proof for another address', { ...good, key: stranger.publicKey, proof: pakProof(stranger) }],
      ['a proof that is cut short', { ...good, proof: good.proof.subarray(0, -1) }],
      ['a list that has changed', { ...good, list: { extension_space: PAK_LIST.toReversed() } }],
      ['an empty list', { ...good, proof: new Uint8Array(33), list: { extension_space: [] } }],
      ['a list that holds no keys', { ...good, list: { extension_space: ['00', '01', '02'] } }],
    ])('is refused with %s', (_, authorization) => {
      expect(refusalCode(() => onLiquid({ authorization }))).toBe('pegout-not-authorized');
    });
  });
});
