import { beforeAll, expect, test } from 'vitest';
import * as wally from 'wallycore';
import { regtest } from '../../src/bitcoin/index.ts';
import { fromHex, sha256, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { toXOnly } from '../../src/keys/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { p2wshScript } from '../../src/script/index.ts';
import { leafHash, leafProofs, tapLeaf, taprootOutput } from '../../src/taproot/index.ts';
import { completed, FEE, party, psetOf } from '../liquid/pset/support.ts';
import { nodeSuite } from '../support/node.ts';
import { finished, PAYEE } from '../support/psbt.ts';
import { testKey } from '../support/seeded.ts';

const [user, service] = ['user', 'service'].map((name) => testKey(name));
const DELAY = 17;

nodeSuite('bitcoind accepts what the finalizer builds', 'bitcoind', (node) => {
  let wallet;
  const mine = async (count) => node.rpc('generatetoaddress', count, await wallet('getnewaddress'));

  /** A PSBT that spends a coin at `script`, which is `DELAY` blocks old. */
  async function spendOf(script, fields) {
    if (!wallet) {
      await node.rpc('createwallet', 'miner');
      wallet = node.wallet('miner');
      await mine(101);
    }
    const id = await wallet('sendtoaddress', regtest.addresses.encode({ script }), 0.001);
    const previous = decodeTransaction(await node.rpc('getrawtransaction', id), regtest);
    await mine(DELAY);
    const vout = previous.outputs.findIndex((output) => toHex(output.script) === toHex(script));
    const input = { txid: transactionId(previous, regtest), vout, witnessUtxo: previous.outputs[vout], ...fields };
    return psbt.createPsbt({ inputs: [input], outputs: [{ script: PAYEE, amount: 99_000n }] }, regtest);
  }

  const verdictOn = async (tx) => (await node.rpc('testmempoolaccept', [toHex(encodeTransaction(tx, regtest))]))[0];

  test.each([
    ['first', wally.scriptpubkey_csv_2of2_then_1_from_bytes],
    ['Miniscript', wally.scriptpubkey_csv_2of2_then_1_from_bytes_opt],
  ])("for both paths of Green's 2-of-2 in its %s form", async (_, maker) => {
    const witnessScript = new Uint8Array(maker(Buffer.concat([service.publicKey, user.publicKey]), DELAY, 0));
    const together = await spendOf(p2wshScript(sha256(witnessScript)), { witnessScript });
    const alone = psbt.updateInput(together, 0, { sequence: DELAY });
    expect(await verdictOn(finished(psbt.signPsbt(together, [user, service]).psbt))).toMatchObject({ allowed: true });
    expect(await verdictOn(finished(psbt.signPsbt(alone, user).psbt))).toMatchObject({ allowed: true });
  });

  test('for an inscription, combined with a bad copy that Core does not call complete either', async () => {
    const key = toXOnly(user.publicKey);
    const leaf = tapLeaf(fromHex(`20${toHex(key)}ac0063036f72640002686968`), regtest);
    const output = taprootOutput(key, leaf, regtest);
    const [{ controlBlock }] = leafProofs(output, regtest);
    const tapLeafScripts = [{ controlBlock, script: leaf.script, version: 0xc0 }];
    const unsigned = await spendOf(output.script, { tapLeafScripts, tapInternalKey: key });
    const junk = psbt.updateInput(unsigned, 0, { finalWitness: [Uint8Array.of(1)] });
    const theirs = await node.rpc('finalizepsbt', psbt.formatPsbt(junk));
    expect([psbt.finalizePsbt(junk).complete, theirs.complete]).toEqual([false, false]);
    const leaves = [leafHash(leaf, regtest)];
    const copies = [junk, psbt.signPsbt(unsigned, user).psbt, psbt.signPsbt(unsigned, user, { leaves }).psbt];
    const tx = finished(psbt.combinePsbts(copies), { leaves });
    expect([tx.inputs[0].witness[1], (await verdictOn(tx)).allowed]).toEqual([leaf.script, true]);
  });
});

nodeSuite('Elements and the finalizer', 'elementsd', (node) => {
  let network = liquid.liquidRegtest;
  const rpc = (method, ...params) => node.wallet('node')(method, ...params);
  const mine = async () => rpc('generatetoaddress', 1, await rpc('getnewaddress'));
  const fetchTransaction = async (txid) => decodeTransaction(await rpc('getrawtransaction', txid), network);
  const read = (base64) => psbt.readPsbt(base64, network);

  beforeAll(async () => {
    await node.rpc('createwallet', 'node');
    await rpc('rescanblockchain');
    network = liquid.elementsNetwork({
      genesis: await rpc('getblockhash', 0),
      policyAsset: (await rpc('getsidechaininfo')).pegged_asset,
    });
    await rpc('sendtoaddress', await rpc('getnewaddress'), 1000);
    await mine();
  });

  async function coinOf(owner, index) {
    const txid = await rpc('sendtoaddress', owner.at(index).address, 0.001);
    await mine();
    return owner.inputFrom(await fetchTransaction(txid), owner.at(index));
  }

  /** Elements must read the PSET, finalize it to the same bytes, and mine it. */
  async function accepted(signed) {
    const tx = await completed(signed);
    const hex = toHex(encodeTransaction(tx, network));
    expect((await rpc('finalizepsbt', psbt.formatPsbt(signed))).hex).toBe(hex);
    const txid = await rpc('sendrawtransaction', hex);
    await mine();
    expect((await rpc('getrawtransaction', txid, true)).confirmations).toBe(1);
    return tx;
  }

  test('its signed copy combines with a PSET that has its coins as `listunspent` gives them', async () => {
    const payment = [{ [await rpc('getnewaddress')]: 0.5, blinder_index: 0 }];
    const coins = (await rpc('listunspent')).filter(({ amountcommitment, amount }) => amountcommitment && amount > 1);
    const funded = await rpc('walletcreatefundedpsbt', [{ txid: coins[0].txid, vout: coins[0].vout }], payment, 0, {
      fee_rate: 5,
    });
    const blinded = read((await rpc('walletprocesspsbt', funded.psbt, false)).psbt);
    const listed = psbt.updateInputs(blinded, ({ witnessUtxo }) => ({
      nonWitnessUtxo: undefined,
      witnessUtxo: { ...witnessUtxo, nonce: { kind: 'null' } },
    }));
    const signed = read((await rpc('walletprocesspsbt', psbt.formatPsbt(listed), true, 'ALL', true, false)).psbt);
    const previousTransactions = [await fetchTransaction(coins[0].txid)];
    expect(psbt.updatePsbt(listed, { previousTransactions }).inputs[0].witnessUtxo.nonce.kind).toBe('confidential');
    await accepted(psbt.combinePsbts([listed, signed]));
  });

  test('it finalizes to our transaction a PSET whose required lock times are 0', async () => {
    const dave = party('dave', { network });
    const zeroLocktimes = ['requiredTimeLocktime', 'requiredHeightLocktime'];
    const input = { ...(await coinOf(dave, 100)), zeroLocktimes };
    const pset = psetOf([input], [dave.output(network.policyAsset, 100_000n - FEE)], { network, fallbackLocktime: 1 });
    expect(toHex(psbt.encodePsbt(pset))).toContain('0111040000000001120400000000');
    expect((await accepted(dave.sign(await dave.blind(read(psbt.formatPsbt(pset)))))).locktime).toBe(1);
  });

  test("it accepts Green's 2-of-2 with a delay on both paths", async () => {
    const [user, service] = ['user', 'service'].map((name) => testKey(name));
    const witnessScript = fromHex(`748c6321${toHex(service.publicKey)}ad670111b2756821${toHex(user.publicKey)}ac`);
    const script = p2wshScript(sha256(witnessScript));
    const previous = await fetchTransaction(await rpc('sendtoaddress', network.addresses.encode({ script }), 0.001));
    await rpc('generatetoaddress', 17, await rpc('getnewaddress'));
    const vout = previous.outputs.findIndex((output) => toHex(output.script) === toHex(script));
    const coin = { txid: network.chain.txid(previous), vout, witnessUtxo: previous.outputs[vout] };
    const outputs = [{ script, asset: network.policyAsset, amount: 100_000n - FEE }];
    for (const [sequence, keys] of [
      [0xffff_fffe, [user, service]],
      [17, [user]],
    ]) {
      const signed = psbt.signPsbt(psetOf([{ ...coin, sequence, witnessScript }], outputs, { network }), keys).psbt;
      const hex = toHex(encodeTransaction(await completed(signed), network));
      expect(await rpc('testmempoolaccept', [hex])).toMatchObject([{ allowed: true }]);
    }
  });
});
