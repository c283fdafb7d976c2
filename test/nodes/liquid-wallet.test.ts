import { beforeAll, expect, test } from 'vitest';
import { parseAddress } from '../../src/address/address.ts';
import { formatAmount } from '../../src/bytes/amount.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { blockHash, decodeBlock, encodeBlock, hasValidMerkleRoot } from '../../src/chain/block.ts';
import {
  decodeTransaction,
  encodeTransaction,
  transactionId,
  witnessTransactionId,
} from '../../src/chain/transaction.ts';
import { parseDescriptor, parseSecretDescriptor } from '../../src/descriptor/parse.ts';
import { fundPsbt } from '../../src/funding/fund.ts';
import { readCoinList } from '../../src/funding/lists/coin-list.ts';
import { PrivateKey } from '../../src/keys/private-key.ts';
import { unblindTransaction } from '../../src/liquid/blinding-keys/unblind-transaction.ts';
import { contractHash } from '../../src/liquid/contract.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { burnPayment, fundIssuance, fundReissuance } from '../../src/liquid/funding/issue.ts';
import { elementsNetwork, liquidRegtest } from '../../src/liquid/networks.ts';
import { LIQUID_SIGHASH } from '../../src/liquid/sighash.ts';
import { discountWeight } from '../../src/liquid/weight.ts';
import { updateInputs } from '../../src/psbt/building/edit.ts';
import { formatPsbt } from '../../src/psbt/codec.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { testWallet } from '../liquid/wallet.ts';
import { nodeSuite } from '../support/node.ts';

const coins = (amount) => formatAmount(amount, undefined, { symbol: false });

nodeSuite(
  'a Liquid wallet against Elements',
  'elementsd',
  (node) => {
    let network = liquidRegtest;
    const rpc = (method, ...params) => node.wallet('node')(method, ...params);
    const mine = async () => rpc('generatetoaddress', 1, await rpc('getnewaddress'));
    const fetchTransaction = async (txid) => decodeTransaction(await rpc('getrawtransaction', txid), network);

    beforeAll(async () => {
      await node.rpc('createwallet', 'node');
      await rpc('rescanblockchain');
      const [genesis, { pegged_asset }] = [await rpc('getblockhash', 0), await rpc('getsidechaininfo')];
      network = elementsNetwork({ genesis, policyAsset: pegged_asset });
      await rpc('sendtoaddress', await rpc('getnewaddress'), 1000);
      await mine();
    });

    /** A wallet of ours that the node has paid, once blinded and once in the clear. */
    async function paidWallet(label, options) {
      const wallet = testWallet(label, { ...options, network });
      const txid = await rpc('sendmany', '', { [wallet.address(0)]: 0.01, [wallet.plainAddress(1)]: 0.01 });
      await mine();
      return { ...wallet, coins: wallet.coinsIn(await fetchTransaction(txid)) };
    }

    async function broadcast(tx) {
      const hex = toHex(encodeTransaction(tx, network));
      const { txid, wtxid, discountweight } = await rpc('decoderawtransaction', hex);
      expect([txid, wtxid]).toEqual([transactionId(tx, network), witnessTransactionId(tx, network)].map(formatId));
      expect(discountweight).toBe(discountWeight(tx));
      await rpc('sendrawtransaction', hex, 0, 100);
      await mine();
      return tx;
    }

    async function send(wallet, funding) {
      const { tx, report } = await wallet.complete(funding);
      expect(report.error).toBeUndefined();
      return broadcast(tx);
    }

    const received = async (address, asset = network.policyAsset) =>
      rpc('getreceivedbyaddress', address, 1, formatId(asset));

    test.each([
      ['elpkh(KEY)', 'elip151'],
      ['elsh(wpkh(KEY))', undefined],
      ['elwpkh(KEY)', '11'.repeat(32)],
      ['eltr(KEY)', undefined],
      ['eltr(50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0,multi_a(2,KEY,KEY2))', 'elip151'],
      ['elwsh(and_v(v:pk(KEY),pk(KEY2)))', undefined],
    ])('%s opens what the node pays, and the node what it pays back at 0.1 sat/vB', async (script, blinding) => {
      const wallet = await paidWallet(script, { script, blinding });
      expect(wallet.coins.map(({ amount }) => amount)).toEqual([1_000_000n, 1_000_000n]);
      const to = await rpc('getnewaddress');
      await send(
        wallet,
        fundPsbt({ ...wallet.usual, coins: wallet.coins, payments: [{ to, amount: 1_500_000n }] }, network),
      );
      expect(await received(to)).toBe(0.015);
    });

    test('blinded coins are swept to an unconfidential address', async () => {
      const wallet = await paidWallet('sweep');
      const { unconfidential: to } = await rpc('getaddressinfo', await rpc('getnewaddress'));
      const funding = fundPsbt({ ...wallet.usual, coins: wallet.coins, payments: [{ to, amount: 'all' }] }, network);
      await send(wallet, funding);
      expect(await received(to)).toBe(Number(coins(2_000_000n - funding.fee)));
    });

    test.each([
      [false, 500_000_000n],
      [true, 2n ** 60n + 1n],
    ])('an asset is issued, reissued, paid and burned; confidential: %s', async (confidential, amount) => {
      const wallet = await paidWallet(`issuer ${confidential}`);
      const contract = { name: 'Gold', version: 0 };
      const made = { asset: { amount, to: wallet.address(2) }, tokens: { amount: 1n, to: wallet.address(3) } };
      const issuance = fundIssuance(
        { ...wallet.usual, coins: [], requiredCoins: wallet.coins, ...made, contract, confidential },
        network,
      );
      const { entropy, asset, token } = issuance;
      expect((await rpc('decodepsbt', formatPsbt(await blindFunding(issuance)))).inputs).toHaveLength(2);
      const first = await send(wallet, issuance);
      const [{ issuance: seen, txid, vout }] = (
        await rpc('getrawtransaction', formatId(transactionId(first, network)), 1)
      ).vin;
      expect([seen.assetEntropy, seen.asset, seen.token]).toEqual([entropy, asset, token].map(formatId));
      expect((await rpc('calculateasset', txid, vout, formatId(contractHash(contract)), confidential)).asset_tag).toBe(
        formatId(asset),
      );

      const to = await rpc('getnewaddress');
      const held = wallet.coinsIn(first);
      const second = await send(
        wallet,
        fundReissuance({ ...wallet.usual, coins: held, entropy, asset: { amount: 100_000_000n, to } }, network),
      );
      const left = [...held.filter((coin) => coin.amount === amount), ...wallet.coinsIn(second)];
      const payments = [{ to, asset, amount: 200_000_000n }, burnPayment({ asset, amount: 7n })];
      const third = await send(wallet, fundPsbt({ ...wallet.usual, coins: left, payments }, network));
      expect(await received(to, asset)).toBe(3);
      expect(wallet.coinsIn(third).map((coin) => coin.amount)).toContain(amount - 200_000_007n);
    });

    test.each(['elpkh(KEY)', 'elwpkh(KEY)', 'eltr(KEY)'])(
      '%s signs an issuance under every sighash type',
      async (script) => {
        const wallet = await paidWallet(`sighash ${script}`, { script });
        const request = {
          ...wallet.usual,
          coins: [],
          requiredCoins: wallet.coins,
          asset: { amount: 5n, to: wallet.address(2) },
        };
        const blinded = await blindFunding(fundIssuance({ ...request, confidential: true }, network));
        const { ANYONECANPAY, RANGEPROOF } = LIQUID_SIGHASH;
        const modifiers = script.startsWith('eltr')
          ? [0, ANYONECANPAY]
          : [0, ANYONECANPAY, RANGEPROOF, ANYONECANPAY | RANGEPROOF];
        for (const sighashType of modifiers.flatMap((modifier) => [1, 2, 3].map((mode) => mode | modifier))) {
          const asked = updateInputs(blinded, () => ({ sighashType }));
          const { psbt } = signPsbt(asked, parseSecretDescriptor(wallet.text, network), {
            allowSighashTypes: [sighashType],
          });
          const tx = extractTransaction(finalizePsbt(psbt).psbt, { verify: false });
          expect(await rpc('testmempoolaccept', [toHex(encodeTransaction(tx, network))])).toMatchObject([
            { allowed: true },
          ]);
        }
      },
    );

    test.each([
      [256, 'address'],
      [300, 'plainAddress'],
    ])('%i coins are spent to one %s', async (count, kind) => {
      const wallet = await paidWallet(`many ${count}`);
      const payments = Array(count).fill({ to: wallet.plainAddress(2), amount: 1000n });
      const split = await send(wallet, fundPsbt({ ...wallet.usual, coins: wallet.coins, payments }, network));
      const small = wallet.coinsIn(split).filter(({ amount }) => amount === 1000n);
      const tx = await send(
        wallet,
        fundPsbt({ ...wallet.usual, coins: small, payments: [{ to: wallet[kind](3), amount: 'all' }] }, network),
      );
      expect(tx.inputs).toHaveLength(count);
    });

    test.each(['bech32', 'blech32'])(
      "a %s coin from the node's listunspent makes a PSET that the node signs",
      async (type) => {
        const address = await rpc('getnewaddress', '', type);
        await rpc('sendtoaddress', address, 0.5);
        await mine();
        const listed = await rpc('listunspent', 1, 999, [address]);
        expect('amountcommitment' in listed[0]).toBe(type === 'blech32');
        const descriptor = parseDescriptor(listed[0].desc, network);
        const wallet = testWallet('payee', { network });
        const request = { ...wallet.usual, ...readCoinList(JSON.stringify(listed), descriptor), change: address };
        const funding = fundPsbt({ ...request, payments: [{ to: wallet.address(), amount: 1234n }] }, network);
        const { psbt } = await rpc('walletprocesspsbt', formatPsbt(await blindFunding(funding)));
        const tx = await broadcast(decodeTransaction((await rpc('finalizepsbt', psbt)).hex, network));
        expect(wallet.coinsIn(tx).map(({ amount }) => amount)).toEqual([1234n]);
      },
    );

    test("the node's master blinding key opens its blinded issuance", async () => {
      const { txid, vin, asset } = await rpc('issueasset', 21, 1, true);
      const blindingKeys = [new PrivateKey(await rpc('dumpmasterblindingkey'))];
      const { issuances, outputs } = await unblindTransaction(await fetchTransaction(txid), { blindingKeys }, network);
      expect([formatId(issuances[vin].asset.asset), issuances[vin].asset.amount, issuances[vin].token.amount]).toEqual([
        asset,
        2_100_000_000n,
        100_000_000n,
      ]);
      expect(outputs).not.toContain(undefined);
    });

    test('addresses and blocks read as the node reads them', async () => {
      for (const type of ['legacy', 'p2sh-segwit', 'blech32', 'bech32m']) {
        const info = await rpc('getaddressinfo', await rpc('getnewaddress', '', type));
        const destination = { script: fromHex(info.scriptPubKey), blindingKey: fromHex(info.confidential_key) };
        expect(parseAddress(info.confidential, network)).toMatchObject({ ...destination, text: info.confidential });
        expect(network.addresses.encode({ script: destination.script })).toBe(info.unconfidential);
      }
      for (const hash of [await rpc('getblockhash', 0), ...(await mine())]) {
        const hex = await rpc('getblock', hash, 0);
        const block = decodeBlock(hex, network);
        expect([
          formatId(blockHash(block, network)),
          toHex(encodeBlock(block, network)),
          hasValidMerkleRoot(block, network),
        ]).toEqual([hash, hex, true]);
      }
    });
  },
  ['-acceptdiscountct=1', '-blindedaddresses=1', '-evbparams=dynafed:-1:::'],
);
