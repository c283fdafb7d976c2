import { regtest } from 'tapwright/bitcoin';
import { findNetwork } from 'tapwright/decode';
import { deriveOutput, descriptorChecksum, parseDescriptor } from 'tapwright/descriptor';
import { liquidRegtest } from 'tapwright/liquid';
import { formatPsbt } from 'tapwright/psbt';
import { expect, test } from 'vitest';
import { nodeSuite } from '../../../test/support/node.ts';
import { finish } from '../src/engine/pay/finish.ts';
import { formIn } from '../src/engine/pay/form.ts';
import { takeBack } from '../src/engine/pay/replies.ts';
import { review } from '../src/engine/pay/review.ts';
import { makePsbt } from '../src/engine/pay/start.ts';
import { keyOf, signedBy, trimmed, withKeys, xprvOf } from './pay-support.ts';

const outcomes = ({ receipts }) => receipts.map(({ outcome, problem }) => problem?.message ?? outcome);

nodeSuite('Pay with Bitcoin Core', 'bitcoind', (node) => {
  test.each([
    'wsh(sortedmulti(2,Alice,Bob,Carol))',
    'sh(wsh(multi(2,Alice,Bob,Carol)))',
    'tr(Owner,multi_a(2,Alice,Bob,Carol))',
  ])("%s: Core's coins and Core's signatures make a transaction that it accepts", async (template) => {
    const wallet = withKeys(template);
    const signerFor = async (name) => {
      const id = `${template.slice(0, 2)}-${name}`;
      await node.rpc('createwallet', id, false, true);
      const desc = wallet.replace(keyOf(name), `${xprvOf(name)}/48h/1h/0h/2h/<0;1>/*`);
      await node.wallet(id)('importdescriptors', [
        { desc: `${desc}#${descriptorChecksum(desc)}`, timestamp: 'now', range: 5 },
      ]);
      return node.wallet(id);
    };
    const [alice, carol] = [await signerFor('Alice'), await signerFor('Carol')];
    await node.rpc('generatetoaddress', 1, deriveOutput(parseDescriptor(wallet, regtest), 3).address);
    const to = deriveOutput(parseDescriptor(withKeys('wpkh(Shop)'), regtest)).address;
    await node.rpc('generatetoaddress', 100, to);
    const [coin] = await alice('listunspent');
    const drafted = formIn({
      wallet,
      network: 'regtest',
      coins: JSON.stringify([coin]),
      previous: await node.rpc('getrawtransaction', coin.txid),
      payments: JSON.stringify([{ to, amount: '1.5' }]),
      feeRate: '4',
    });
    const form = { ...drafted, psbt: (await makePsbt(drafted)).psbt };
    const replyOf = async (signer) => ({
      source: 'Core',
      data: JSON.stringify(await signer('walletprocesspsbt', form.psbt)),
    });
    const back = await takeBack({ form, replies: [await replyOf(carol), await replyOf(alice)] });
    expect(outcomes(back)).toEqual(['signed', 'signed']);
    const { hex, txid, size } = await finish({ ...form, psbt: back.psbt });
    const [verdict] = await node.rpc('testmempoolaccept', [hex]);
    expect(verdict).toMatchObject({ txid, allowed: true, vsize: size });
    expect(verdict.fees.base * 1e8).toBeGreaterThanOrEqual(4 * size);
  });
});

nodeSuite('Pay with Elements', 'elementsd', (node) => {
  test('a blinded coin is spent by a 2-of-3, and the node opens what it is paid', async () => {
    await node.rpc('createwallet', 'bank');
    const bank = node.wallet('bank');
    await bank('rescanblockchain');
    const choice = {
      genesis: await node.rpc('getblockhash', 0),
      policyAsset: (await node.rpc('dumpassetlabels')).bitcoin,
    };
    const wallet = withKeys(`ct(slip77(${'5a'.repeat(32)}),elwsh(sortedmulti(2,Alice,Bob,Carol)))`);
    const { address } = deriveOutput(parseDescriptor(wallet, liquidRegtest));
    const txid = await bank('sendtoaddress', address, 1);
    const to = await bank('getnewaddress');
    await node.rpc('generatetoaddress', 1, await bank('getnewaddress'));
    const coins = JSON.stringify([0, 1].map((vout) => ({ txid, vout })));
    const previous = await node.rpc('getrawtransaction', txid);
    const payments = JSON.stringify([{ to, amount: '0.25' }]);
    const drafted = formIn({ ...choice, network: 'liquid-regtest', wallet, coins, previous, payments, feeRate: '1' });
    const form = { ...drafted, psbt: (await makePsbt(drafted)).psbt };
    expect((await review(form)).flow.outputs.flatMap(({ mark }) => mark?.kind ?? [])).toEqual(['change']);
    const network = await findNetwork(form.choice);
    const replies = ['Bob', 'Carol'].map((source) => ({
      source,
      data: formatPsbt(trimmed(signedBy(source, form.psbt, { network }))),
    }));
    const back = await takeBack({ form, replies });
    expect(outcomes(back)).toEqual(['signed', 'signed']);
    await node.rpc('sendrawtransaction', (await finish({ ...form, psbt: back.psbt })).hex);
    await node.rpc('generatetoaddress', 1, await bank('getnewaddress'));
    expect((await bank('getreceivedbyaddress', to)).bitcoin).toBe(0.25);
  });
});
