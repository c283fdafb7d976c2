import { beforeAll, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId, fromHex, sha256, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction, transactionId, transactionWeight } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { p2wshScript } from '../../src/script/index.ts';
import { completed, FEE, party, psetOf } from '../liquid/pset/support.ts';
import { nodeSuite } from '../support/node.ts';
import { descriptorText, EVERY_KIND, finished, PAYEE, signedBy, updatedSpend, wallet } from '../support/psbt.ts';
import { testBytes, testKey } from '../support/seeded.ts';

nodeSuite('PSBTs against Core', 'bitcoind', (node) => {
  const secret = testBytes('secret');
  const lock = `andor(pk(@c),older(9),and_v(v:pkh(@a),sha256(${toHex(sha256(secret))})))`;
  const kinds = [...EVERY_KIND, `wsh(${lock})`, `tr(@d,{pk(@e),${lock}})`];
  const read = (base64) => psbt.readPsbt(base64, regtest);

  test.each(['ALL', 'NONE', 'SINGLE', 'ALL|ANYONECANPAY', 'SINGLE|ANYONECANPAY'])(
    'with %s, each signs as the other does and finalizes its work',
    async (name) => {
      const sighashType = { ALL: 1, NON: 2, SIN: 3 }[name.slice(0, 3)] | (name.includes('|') ? 0x80 : 0);
      const outputs = kinds.map(() => ({ script: PAYEE, amount: 99_000n }));
      const updated = psbt.updatePsbt(updatedSpend(kinds, { outputs }), { preimages: [secret] });
      // Core finalizes by the type that an input states. Our signer states it where one key spends alone.
      const isAlone = (kind) => /^((sh\()?wpkh|pkh?|(raw)?tr)\(@a\)+$/.test(kind);
      const inputs = updated.inputs.map((input, at) => (isAlone(kinds[at]) ? input : { ...input, sighashType }));
      expect(kinds.filter(isAlone).length).toBeGreaterThan(3);
      const unsigned = { ...updated, inputs };
      const descriptors = kinds.map((kind) => ({
        desc: descriptorText(kind.replace(/@([ab])/g, '!$1')).replaceAll('<0;1>', '0'),
        range: [3, 3],
      }));
      const theirs = read(
        (await node.rpc('descriptorprocesspsbt', psbt.formatPsbt(unsigned), descriptors, name, true, false)).psbt,
      );
      const ours = signedBy(unsigned, ['a', 'b'], { sighashType });
      expect(psbt.checkSignatures(ours)).toEqual(psbt.checkSignatures(theirs));
      const { hex } = await node.rpc('finalizepsbt', psbt.formatPsbt(ours));
      expect(transactionWeight(finished(theirs), regtest)).toBeLessThanOrEqual(
        transactionWeight(decodeTransaction(hex, regtest), regtest),
      );
    },
  );

  test('its mempool takes a spend of every kind', async () => {
    await node.rpc('createwallet', 'node');
    const rpc = node.wallet('node');
    await rpc('generatetoaddress', 101, await rpc('getnewaddress'));
    const descriptors = kinds.map((kind) => wallet(kind));
    const payments = descriptors.map((descriptor) => ({
      script: deriveOutput(descriptor, 3).script,
      amount: 100_000n,
    }));
    const unfunded = toHex(
      encodeTransaction(psbt.unsignedTransaction(psbt.createPsbt({ outputs: payments }, regtest)), regtest),
    );
    const funded = await rpc('fundrawtransaction', unfunded, { changePosition: kinds.length }, false);
    const funding = decodeTransaction((await rpc('signrawtransactionwithwallet', funded.hex)).hex, regtest);
    await node.rpc('generateblock', 'raw(51)', [toHex(encodeTransaction(funding, regtest))]);

    const inputs = kinds.map((_, vout) => ({ txid: transactionId(funding, regtest), vout }));
    const bare = psbt.createPsbt({ version: 2, inputs, outputs: [{ script: PAYEE, amount: 1_390_000n }] }, regtest);
    const updated = psbt.updatePsbt(bare, {
      descriptors,
      previousTransactions: [funding],
      preimages: [secret],
      range: { from: 0, to: 3 },
    });
    const tx = finished(signedBy(updated, ['a', 'b']));
    expect(await node.rpc('sendrawtransaction', toHex(encodeTransaction(tx, regtest)))).toBe(
      formatId(transactionId(tx, regtest)),
    );
  });
});

nodeSuite('PSETs against Elements', 'elementsd', (node) => {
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

  test('a blinded issuance above 2^53, a reissuance, and a swap of that asset between two parties', async () => {
    const [alice, bob] = [party('alice', { network }), party('bob', { script: 'eltr(KEY)', network })];
    const { policyAsset } = network;
    const coin = await coinOf(alice, 100);
    const entropy = liquid.assetEntropy(coin);
    const [asset, token, amount] = [
      liquid.assetIdOf(entropy),
      liquid.tokenIdOf(entropy, { confidential: true }),
      2n ** 53n + 1n,
    ];
    const to = (owner, index, id, units, blinder = 0) => owner.output(id, units, blinder, owner.at(index));
    const issuing = psetOf(
      [{ ...coin, issuanceValue: amount, issuanceTokens: 1n, blindedIssuance: true }],
      [to(alice, 101, asset, amount), to(alice, 102, token, 1n), to(alice, 103, policyAsset, 100_000n - FEE)],
      { network },
    );
    const issued = await accepted(alice.sign(await alice.blind(issuing)));
    const [assetCoin, tokenCoin, change] = [101, 102, 103].map((index) => alice.inputFrom(issued, alice.at(index)));

    const [{ opening }] = await liquid.unblindInputs(psetOf([tokenCoin], [], { network }), alice.blindingKeys);
    const reissuing = psetOf(
      [
        { ...tokenCoin, issuanceValue: 5n, issuanceEntropy: entropy, issuanceBlindingNonce: opening.assetBlinder },
        change,
      ],
      [to(alice, 104, asset, 5n), to(alice, 105, token, 1n), to(alice, 106, policyAsset, 100_000n - 2n * FEE)],
      { network },
    );
    await accepted(alice.sign(await alice.blind(reissuing)));

    const swap = psetOf(
      [assetCoin, await coinOf(bob, 100)],
      [to(bob, 101, asset, amount, 0), to(alice, 107, policyAsset, 100_000n - FEE, 1)],
      { network },
    );
    const half = await alice.blind(swap);
    expect(read(await rpc('combinepsbt', [psbt.formatPsbt(half)])).scalars).toEqual(half.scalars);
    await accepted(alice.sign(bob.sign(await bob.blind(half))));
  });

  test.each(['first', 'last'])("a joint payment in which Elements' wallet blinds %s", async (turn) => {
    const carol = party(`carol${turn}`, { network });
    const coin = await coinOf(carol, 100);
    const theirs = read(
      (
        await rpc('walletcreatefundedpsbt', [], [{ [await rpc('getnewaddress')]: 0.5, blinder_index: 0 }], 0, {
          fee_rate: 5,
        })
      ).psbt,
    );
    const ours = theirs.inputs.length;
    const opened = psbt.addInputs(psbt.updateGlobal(theirs, { modifiable: 3 }), [coin]);
    const joint = psbt.addOutputs(opened, [carol.output(network.policyAsset, 100_000n, ours)]);
    const byElements = async (pset, sign) =>
      read((await rpc('walletprocesspsbt', psbt.formatPsbt(pset), sign, 'ALL', true, false)).psbt);
    const blinded =
      turn === 'first'
        ? await carol.blind(await byElements(joint, false))
        : await byElements(await carol.blind(joint), false);
    await accepted(await byElements(carol.sign(blinded), true));
  });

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
