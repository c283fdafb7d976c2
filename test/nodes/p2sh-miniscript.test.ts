import { beforeAll, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { sha256, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { deriveOutput, maxSatisfactionWeight, parseDescriptor, planSpend } from '../../src/descriptor/index.ts';
import { PrivateKey } from '../../src/keys/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { pushScript } from '../../src/script/builder.ts';
import { nodeSuite } from '../support/node.ts';
import { PAYEE } from '../support/psbt.ts';
import { testBytes } from '../support/seeded.ts';

const PREIMAGE = testBytes('preimage');
const chain = (count, check) => `${`and_v(v:${check}(K),`.repeat(count - 1)}${check}(K)${')'.repeat(count - 1)}`;
const all = (count) => [...Array(count).keys()];

nodeSuite('Miniscript in sh(), judged by Bitcoin Core', 'bitcoind', (node) => {
  let miner;
  const mine = async (count) => node.rpc('generatetoaddress', count, await miner('getnewaddress'));
  beforeAll(async () => {
    await node.rpc('createwallet', 'miner');
    miner = node.wallet('miner');
    await mine(110);
  }, 120_000);

  /** Funds the script, and plans, signs and finalizes its spend. K is a compressed key, and U an uncompressed one. */
  async function spend(shape, signers) {
    const keys = [];
    const text = shape.replace(/[KUH]/g, (letter) => {
      if (letter === 'H') return toHex(sha256(PREIMAGE));
      keys.push(new PrivateKey(testBytes(`key ${keys.length}`), { compressed: letter === 'K' }));
      return toHex(keys.at(-1).publicKey);
    });
    const descriptor = parseDescriptor(`sh(${text})`, regtest, { allowUnsafe: true });
    const output = deriveOutput(descriptor);
    const id = await miner('sendtoaddress', output.address, 0.001);
    const previous = decodeTransaction(await node.rpc('getrawtransaction', id), regtest);
    await mine(3);
    const held = signers.map((at) => keys[at]);
    const means = { keys: held.map(({ publicKey }) => publicKey), hashes: [sha256(PREIMAGE)], age: 3, height: 110 };
    const plan = planSpend(output, means);
    const vout = previous.outputs.findIndex(({ script }) => toHex(script) === toHex(output.script));
    const input = {
      txid: transactionId(previous, regtest),
      vout,
      nonWitnessUtxo: previous,
      sequence: plan?.sequence ?? 3,
    };
    const draft = {
      inputs: [input],
      outputs: [{ script: PAYEE, amount: 90_000n }],
      fallbackLocktime: plan?.locktime ?? 0,
    };
    const updated = psbt.updatePsbt(psbt.createPsbt(draft, regtest), {
      descriptors: [descriptor],
      preimages: [PREIMAGE],
    });
    const signed = psbt.signPsbt(updated, held).psbt;
    return { final: psbt.finalizePsbt(signed), signed, output, plan, descriptor };
  }

  test.each([
    ['and_v(v:pk(K),pk(K))', [0, 1]],
    ['or_d(pk(K),and_v(v:pkh(U),older(3)))', [0]],
    ['or_d(pk(K),and_v(v:pkh(U),older(3)))', [1]],
    ['andor(pk(K),sha256(H),and_v(v:pk(K),after(100)))', [0]],
    ['andor(pk(K),sha256(H),and_v(v:pk(K),after(100)))', [1]],
    ['thresh(2,pk(K),a:pkh(K),a:multi(1,K,U))', [1, 3]],
    ['thresh(2,pk(K),a:pkh(K),a:multi(1,K,U))', [0, 1]],
    ['or_i(pk(K),pkh(K))', [0]],
    ['or_i(pk(K),pkh(K))', [1]],
    ['and_b(pk(K),sdv:older(2))', [0]],
    ['or_d(j:and_v(v:pk(K),pk(K)),pk(K))', [2]],
    ['and_n(pk(K),pk(K))', [0, 1]],
    ['thresh(2,pk(K),s:pk(K),sln:older(3))', [0, 1]],
    [`${'n'.repeat(200)}:pk(K)`, [0]],
    [chain(12, 'pkh'), all(12)],
    [chain(10, 'pkh').replaceAll('K', 'U'), all(10)],
    [`and_v(v:pkh(K),multi(2${',K'.repeat(14)}))`, [0, 3, 14]],
  ])('it relays the spend of case %#, which weighs no more than planned', async (shape, signers) => {
    const { final, plan, descriptor } = await spend(shape, signers);
    const tx = psbt.extractTransaction(final.psbt);
    const [verdict] = await node.rpc('testmempoolaccept', [toHex(encodeTransaction(tx, regtest))]);
    expect(verdict).toMatchObject({ allowed: true });
    const { length } = tx.inputs[0].scriptSig;
    expect(length).toBeLessThanOrEqual(plan.scriptSigBytes);
    expect(length).toBeGreaterThanOrEqual(plan.scriptSigBytes - 3 * signers.length);
    expect(plan.weight).toBeLessThanOrEqual(maxSatisfactionWeight(descriptor));
  });

  test('it does not relay a skipped key beside a 0, and no plan or finalizer takes that path', async () => {
    const { final, plan, signed, output } = await spend('thresh(2,pk(K),s:pk(K),sln:older(3))', [0]);
    expect([plan, final.complete]).toEqual([undefined, false]);
    const [{ signature }] = signed.inputs[0].partialSignatures;
    const unsigned = psbt.unsignedTransaction(signed);
    const scriptSig = pushScript([new Uint8Array(), new Uint8Array(), signature, output.redeemScript]);
    const tx = { ...unsigned, inputs: [{ ...unsigned.inputs[0], scriptSig }] };
    const [verdict] = await node.rpc('testmempoolaccept', [toHex(encodeTransaction(tx, regtest))]);
    expect(verdict['reject-reason']).toMatch(/Signature is found in scriptCode/);
  });
});
