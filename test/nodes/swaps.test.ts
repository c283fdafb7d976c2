import { beforeAll, expect, test } from 'vitest';
import { formatAmount } from '../../src/bytes/amount.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/transaction.ts';
import { fundPsbt } from '../../src/funding/fund.ts';
import { confidentialAddress } from '../../src/liquid/address.ts';
import { unblindOutput } from '../../src/liquid/confidential/unblind.ts';
import { parseAssetId } from '../../src/liquid/fields.ts';
import { elementsNetwork, liquidRegtest } from '../../src/liquid/networks.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import {
  announceOffer,
  createOffer,
  findAnnouncedDeposits,
  findDeposits,
  findPayouts,
  fundSwap,
} from '../../src/swap/index.ts';
import { GOLD } from '../liquid/support.ts';
import { testWallet } from '../liquid/wallet.ts';
import { nodeSuite } from '../support/node.ts';
import { testKey } from '../support/seeded.ts';
import { confidentialCases, confidentialSpend } from '../swap/confidential-spends.ts';
import { MAKER, PURSE, purses, spendCases, spendTransaction } from '../swap/spends.ts';

nodeSuite(
  'swaps against Elements',
  'elementsd',
  (node) => {
    let network;
    let rpc;
    let gold;
    const purseCoins = [];
    const mine = async () => rpc('generatetoaddress', 1, await rpc('getnewaddress'));
    const hexOf = (tx) => toHex(encodeTransaction(tx, network));

    async function pay(address, { asset, amount }) {
      const coins = formatAmount(amount, undefined, { symbol: false });
      const txid = await rpc('sendmany', '', { [address]: coins }, 0, '', [], false, 1, 'unset', {
        [address]: formatId(asset),
      });
      await mine();
      return decodeTransaction(await rpc('getrawtransaction', txid), network);
    }

    async function coinAt(script, held) {
      const tx = await pay(network.addresses.encode({ script }), held);
      const vout = tx.outputs.findIndex((output) => toHex(output.script) === toHex(script));
      return { txid: transactionId(tx, network), vout, output: tx.outputs[vout] };
    }

    beforeAll(async () => {
      await node.rpc('createwallet', 'node');
      rpc = node.wallet('node');
      await rpc('rescanblockchain');
      const [genesis, { pegged_asset }] = [await rpc('getblockhash', 0), await rpc('getsidechaininfo')];
      network = elementsNetwork({ genesis, policyAsset: pegged_asset });
      gold = parseAssetId((await rpc('issueasset', 10, 0, false)).asset);
      await mine();
      for (const held of purses(network, gold)) purseCoins.push(await coinAt(PURSE, held));
    });

    // Nothing is broadcast in these cases, so they can share their deposits.
    const deposited = new Map();
    test.each(Object.keys(spendCases(liquidRegtest, GOLD)))('%s', async (name) => {
      const spend = spendCases(network, gold)[name];
      const deposits = [];
      for (const [index, [, offer, held]] of spend.deposits.entries()) {
        const id = [index, offer.address, held.asset, held.amount].join();
        if (!deposited.has(id)) deposited.set(id, await coinAt(offer.output.script, held));
        deposits.push(deposited.get(id));
      }
      const [answer] = await rpc('testmempoolaccept', [
        hexOf(spendTransaction(spend, [...deposits, ...purseCoins], network)),
      ]);
      expect(answer['reject-reason']).toEqual(spend.valid ? undefined : expect.stringContaining('script-verify-flag'));
    });

    test.each(Object.keys(confidentialCases(liquidRegtest, GOLD)))('confidential: %s', async (name) => {
      const spend = confidentialCases(network, gold)[name];
      const { funding, tx } = await confidentialSpend(spend, purseCoins, network);
      const [, answer] = await rpc('testmempoolaccept', [funding, tx].map(hexOf));
      const reason = spend.refusedBy === 'proofs' || spend.breaksProofs ? 'bad-txns-in-ne-out' : 'script-verify-flag';
      expect(answer).toMatchObject(
        spend.refusedBy ? { 'reject-reason': expect.stringContaining(reason) } : { allowed: true },
      );
    });

    test("the node's wallet pays a confidential offer, and opens its payout and a refund", async () => {
      const taker = testWallet('confidential taker', { network });
      const [to, give] = [await rpc('getnewaddress'), { asset: network.policyAsset, amount: 20_000n }];
      const offer = createOffer({ give, want: { asset: gold, amount: 300n }, to, contract: 'confidential' }, network);
      const fill = findDeposits(await pay(offer.address, give), offer);
      const cancel = findDeposits(await pay(offer.address, { ...give, amount: 20_001n }), offer);
      const coins = taker.coinsIn(await pay(taker.address(), { asset: gold, amount: 1_000n }));
      const { tx } = await taker.complete(fundSwap({ ...taker.usual, coins, fill, cancel }, network));
      await rpc('sendrawtransaction', hexOf(tx));
      await mine();
      const listed = (await rpc('listunspent', 1, 9, [to])).sort((a, b) => a.vout - b.vout);
      expect(listed).toMatchObject([{ asset: formatId(gold), amount: 0.000003 }, { amount: 0.00020001 }]);
      expect(listed.map(({ amountblinder }) => amountblinder)).toEqual(
        findPayouts(tx, offer, cancel).map(({ opening }) => formatId(opening.valueBlinder)),
      );
    });

    test('an announced offer is found in the mempool and filled, and a wrong deposit goes back', async () => {
      const [maker, taker] = ['maker', 'taker'].map((label) => testWallet(label, { network }));
      const give = { asset: network.policyAsset, amount: 20_000n };
      const offer = createOffer({ give, want: { asset: gold, amount: 300n }, to: maker.address(1) }, network);
      const payments = [
        { to: offer.address, ...give },
        ...announceOffer(offer).map((data) => ({ to: nullDataScript(data), amount: 0n })),
      ];
      const own = maker.coinsIn(await pay(maker.address(), { ...give, amount: 50_000n }));
      const coins = taker.coinsIn(await pay(taker.address(), { asset: gold, amount: 1_000n }));
      const cancel = findDeposits(await pay(offer.address, { asset: gold, amount: 5n }), offer);
      const funding = await maker.complete(fundPsbt({ ...maker.usual, coins: own, payments }, network));
      await rpc('sendrawtransaction', hexOf(funding.tx));

      const [txid] = await rpc('getrawmempool');
      const fill = findAnnouncedDeposits(decodeTransaction(await rpc('getrawtransaction', txid), network), network);
      const { tx } = await taker.complete(fundSwap({ ...taker.usual, coins, fill, cancel }, network));
      await rpc('sendrawtransaction', hexOf(tx));
      expect(maker.coinsIn(tx).map(({ amount }) => amount)).toEqual([300n, 5n]);
    });

    test.each([
      ['the policy asset', () => network.policyAsset],
      ['an issued asset', () => gold],
    ])("a blinded deposit of %s goes back without a key, and the node's wallet opens it", async (_, assetOf) => {
      const [view, payer] = [testKey('view'), testWallet('payer', { network })];
      const makerAddress = await rpc('getnewaddress');
      const give = { asset: network.policyAsset, amount: 20_000n };
      const offer = createOffer({ give, want: { asset: gold, amount: 1n }, to: makerAddress }, network);
      const sent = { asset: assetOf(), amount: 12_345n };
      const [deposit] = findDeposits(
        await pay(confidentialAddress(offer.address, view.publicKey, network), sent),
        offer,
      );
      const coins = [];
      for (const held of [give, { asset: gold, amount: 1n }])
        coins.push(...payer.coinsIn(await pay(payer.address(), held)));
      const cancel = [{ ...deposit, opening: await unblindOutput(deposit.output, view, network), makerAddress }];
      const { tx } = await payer.complete(fundSwap({ ...payer.usual, coins, cancel }, network));
      const txid = await rpc('sendrawtransaction', hexOf(tx));
      await mine();
      expect(await rpc('listunspent', 1, 9, [makerAddress])).toMatchObject([
        { txid, vout: 0, asset: formatId(sent.asset), amount: 0.00012345 },
      ]);
      const spent = await rpc(
        'createrawtransaction',
        [{ txid, vout: 0 }],
        [{ [await rpc('getnewaddress')]: 0.00012345, asset: formatId(sent.asset) }],
      );
      const blinded = await rpc(
        'blindrawtransaction',
        (await rpc('fundrawtransaction', spent, { add_inputs: true })).hex,
      );
      const { hex } = await rpc('signrawtransactionwithwallet', blinded);
      expect(await rpc('testmempoolaccept', [hex])).toMatchObject([{ allowed: true }]);
    });

    test('a fill of crossing offers is taken, and a copy that pays the gain elsewhere is not', async () => {
      const taker = testWallet('crossing', { network, blinding: null });
      const lbtc = (amount) => ({ asset: network.policyAsset, amount });
      const fill = [];
      for (const [give, want] of [
        [lbtc(30_000n), { asset: gold, amount: 50n }],
        [{ asset: gold, amount: 50n }, lbtc(20_000n)],
      ]) {
        const offer = createOffer({ give, want, to: MAKER }, network);
        fill.push(...findDeposits(await pay(offer.address, give), offer));
      }
      const coins = taker.coinsIn(await pay(taker.address(), lbtc(2_000n)));
      const verdicts = async (request) => {
        const { tx } = await taker.complete(fundSwap({ ...taker.usual, coins, fill, ...request }, network));
        const stolen = { ...tx, outputs: tx.outputs.with(2, { ...tx.outputs[2], script: MAKER }) };
        const isTaken = async (each) => (await rpc('testmempoolaccept', [hexOf(each)]))[0].allowed;
        return [await isTaken(tx), await isTaken(stolen)];
      };
      expect(await verdicts({ feeRate: feeRate(1) })).toEqual([true, false]);
      expect(await verdicts({ feeRate: feeRate(1), allowUnbound: true })).toEqual([true, true]);
    });

    test("the maker's key alone cancels", async () => {
      const key = testKey('maker');
      const give = { asset: network.policyAsset, amount: 20_000n };
      const offer = createOffer(
        { give, want: { asset: gold, amount: 1n }, to: MAKER, makerKey: key.publicKey },
        network,
      );
      const cancel = findDeposits(await pay(offer.address, give), offer);
      const { psbt } = fundSwap({ cancel, feeRate: feeRate(0.1) }, network);
      const tx = extractTransaction(finalizePsbt(signPsbt(psbt, key).psbt).psbt);
      expect(await rpc('testmempoolaccept', [hexOf(tx)])).toMatchObject([{ allowed: true }]);
    });
  },
  ['-acceptdiscountct=1'],
);
