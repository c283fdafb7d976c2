import { beforeAll, expect, test } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, hash160, sha256, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { parseSecretDescriptor } from '../../src/descriptor/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import { formatPsbt, signPsbt } from '../../src/psbt/index.ts';
import { p2wpkhScript, p2wshScript } from '../../src/script/index.ts';
import { testWallet } from '../liquid/wallet.ts';
import { tapwright, tempFile } from '../support/cli.ts';
import { refusalCode } from '../support/errors.ts';
import { nodeSuite } from '../support/node.ts';
import { MULTISIG, PAK_LIST, pakProof, watchman } from '../support/pegs.ts';
import { testKey } from '../support/seeded.ts';

const DEPTH = 6;

nodeSuite('pegs, with a bitcoind as the parent', 'bitcoind', (parent) => {
  const btc = (method, ...params) => parent.wallet('parent')(method, ...params);
  let miner;
  const bury = (blocks) => btc('generatetoaddress', blocks, miner);
  const key = testKey('peg-out');
  const payee = addressOf(p2wpkhScript(hash160(key.publicKey)), regtest);

  beforeAll(async () => {
    await parent.rpc('createwallet', 'parent');
    miner = await btc('getnewaddress');
    await bury(101);
  });

  /** A suite on an Elements chain that asks the parent about each claim. */
  function sidechainSuite(name, options, body) {
    const access = ['-mainchainrpchost=127.0.0.1', '-mainchainrpcuser=test', '-mainchainrpcpassword=test'];
    const args = ['-validatepegin=1', `-peginconfirmationdepth=${DEPTH}`, '-acceptdiscountct=1', ...access, ...options];
    beforeAll(() => void args.push(`-mainchainrpcport=${new URL(parent.url).port}`));
    nodeSuite(name, 'elementsd', (node) => body(helpers(node)), args);
  }

  function helpers(node) {
    const chain = {};
    const mine = () => node.rpc('generatetodescriptor', 1, 'raw(51)');
    const hexOf = (tx) => toHex(encodeTransaction(tx, chain.network));
    beforeAll(async () => {
      await mine();
      chain.sidechain = await node.rpc('getsidechaininfo');
      chain.ids = { genesis: await node.rpc('getblockhash', 0), policyAsset: chain.sidechain.pegged_asset };
      chain.network = liquid.elementsNetwork(chain.ids);
    });

    /** A wallet with a deposit at index 2, and the request that claims it. */
    async function deposited(label, { coins = 0.5, depth = DEPTH, ...kind } = {}) {
      const { network, sidechain } = chain;
      const wallet = testWallet(label, { network, ...kind });
      const claim = { descriptor: wallet.descriptor, index: 2 };
      const address = liquid.peginAddress(claim, network, sidechain);
      const txid = await btc('sendtoaddress', address, coins);
      await bury(depth);
      const { hex: parentTransaction, fee, decoded } = await btc('gettransaction', txid, true, true);
      const merkleProof = await btc('gettxoutproof', [txid]);
      const request = { sidechain, claim, parentTransaction, merkleProof, feeRate: feeRate(0.1) };
      return { wallet, address, request, paidRate: { satPerKvb: BigInt(Math.ceil((-fee * 1e11) / decoded.vsize)) } };
    }

    async function mined(hex) {
      const txid = await node.rpc('sendrawtransaction', hex, 0.1, 0.001);
      await mine();
      const found = await node.rpc('getrawtransaction', txid, true);
      expect(found.confirmations).toBe(1);
      return found;
    }

    async function send(wallet, funding) {
      const { tx } = await wallet.complete(funding);
      // Only the lengths of signatures are unknown beforehand.
      expect(funding.weight - liquid.discountWeight(tx)).toSatisfy((spare) => spare >= 0 && spare <= 12);
      return { tx, found: await mined(hexOf(tx)) };
    }

    const verdict = async (tx) => (await node.rpc('testmempoolaccept', [hexOf(tx)]))[0]['reject-reason'];

    async function pegged(label) {
      const { wallet, request } = await deposited(label);
      const coins = wallet.coinsIn((await send(wallet, liquid.fundPegin(request, chain.network))).tx);
      return { wallet, request: { ...wallet.usual, coins, sidechain: chain.sidechain, to: payee, amount: 200_000n } };
    }

    /** Runs a funding command, then signs and extracts by command. */
    async function byCommand(wallet, args, extractOptions) {
      const named = ['--genesis', chain.ids.genesis, '--policy-asset', chain.ids.policyAsset];
      const file = tempFile(wallet.text);
      const steps = [
        [args[0], file, '--sidechain', JSON.stringify(chain.sidechain), '--fee-rate', '0.1', ...args.slice(1)],
        ['sign', '-', '--keys', file],
        ['extract', '-', ...extractOptions],
      ];
      let stdin = '';
      for (const step of steps) {
        const { status, stdout, stderr } = await tapwright(['psbt', ...step, ...named], { stdin });
        expect(status, stderr).toBe(0);
        stdin = stdout;
      }
      return { tx: decodeTransaction(stdin.trim(), chain.network), found: await mined(stdin.trim()) };
    }

    /** Pegs in and out again by command alone. */
    async function roundTrip(pegoutOptions, extractOptions) {
      const { wallet, request } = await deposited('command');
      const proof = ['--parent-tx', request.parentTransaction, '--proof', request.merkleProof];
      const { tx } = await byCommand(
        wallet,
        ['pegin', ...proof, '--confirmations', `${DEPTH}`],
        ['--allow-undetermined'],
      );
      const [{ txid, vout, amount }] = wallet.coinsIn(tx);
      const row = { txid: formatId(txid), vout, address: wallet.plainAddress(2), value: Number(amount) };
      const coins = ['--coins', JSON.stringify([row]), '--prev-tx', hexOf(tx)];
      const out = ['pegout', ...coins, '--to', `${payee}=0.25`, ...pegoutOptions];
      expectPegout((await byCommand(wallet, out, extractOptions)).found, 0.25);
    }

    return { chain, rpc: (...call) => node.rpc(...call), deposited, send, verdict, pegged, roundTrip };
  }

  function expectPegout({ vout }, value) {
    const pegouts = vout.filter(({ scriptPubKey }) => scriptPubKey.pegout_chain);
    const scriptPubKey = { pegout_chain: formatId(regtest.genesisHash), pegout_address: payee };
    expect(pegouts).toMatchObject([{ value, scriptPubKey }]);
  }

  sidechainSuite("a federation in the form of Liquid's first", [`-fedpegscript=${toHex(watchman())}`], (suite) => {
    const { chain, rpc, deposited, send, verdict, pegged, roundTrip } = suite;

    test.each([
      ['elwpkh(KEY)', {}],
      ['elsh(wpkh(KEY))', {}],
      ['elwsh(multi(2,KEY1,KEY2))', { blinding: '' }],
      ['eltr(KEY)', {}],
    ])('%s claims a deposit to the address that the node gives', async (script, kind) => {
      const { wallet, address, request } = await deposited(script, { script, ...kind });
      expect(address).toBe((await rpc('tweakfedpegscript', toHex(wallet.at(2).script))).p2shwsh);
      const funding = liquid.fundPegin({ ...request, confirmations: DEPTH }, chain.network);
      const { tx, found } = await send(wallet, funding);
      expect(found.vin[0].is_pegin).toBe(true);
      expect(wallet.coinsIn(tx).map(({ amount }) => amount)).toEqual([50_000_000n - funding.fee]);
    });

    test('a deposit for a legacy script, whose address came from elsewhere, is claimed too', async () => {
      const { network, sidechain } = chain;
      const wallet = testWallet('legacy', { network, script: 'elpkh(KEY)', blinding: '' });
      const txid = await btc(
        'sendtoaddress',
        (await rpc('tweakfedpegscript', toHex(wallet.at(0).script))).p2shwsh,
        0.5,
      );
      await bury(DEPTH);
      const deposit = {
        parentTransaction: await btc('getrawtransaction', txid),
        merkleProof: await btc('gettxoutproof', [txid]),
      };
      const claim = { descriptor: wallet.descriptor };
      const funding = liquid.fundPegin({ ...deposit, sidechain, claim, feeRate: feeRate(0.1) }, network);
      const keys = parseSecretDescriptor(wallet.text, network);
      await send(wallet, { ...funding, psbt: signPsbt(funding.psbt, keys, { allowLegacyWitnessUtxo: true }).psbt });
    });

    test.each([1, 2])('keys are tweaked as by the node with an emergency threshold of %i', async (threshold) => {
      const script = watchman(threshold);
      const federation = {
        current_fedpegscripts: [toHex(script)],
        current_fedpeg_programs: [toHex(p2wshScript(sha256(script)))],
      };
      const wallet = testWallet('tweaked', { network: chain.network });
      expect(
        liquid.peginAddress({ descriptor: wallet.descriptor }, chain.network, { ...chain.sidechain, ...federation }),
      ).toBe((await rpc('tweakfedpegscript', toHex(wallet.at(0).script), toHex(script))).p2wsh);
    });

    test('a claim one block early is refused here and by the node, and is good a block later', async () => {
      const { wallet, request } = await deposited('early', { depth: DEPTH - 1, blinding: '' });
      const early = { ...request, confirmations: DEPTH - 1 };
      expect(refusalCode(() => liquid.fundPegin(early, chain.network))).toBe('immature-pegin');
      const funding = liquid.fundPegin(request, chain.network);
      expect(await verdict((await wallet.complete(funding)).tx)).toMatch(/pegin/);
      await bury(1);
      await send(wallet, funding);
    });

    test('Elements reads the PSET as a claim', async () => {
      const { wallet, request } = await deposited('pset', { blinding: '' });
      const { inputs } = await rpc('decodepsbt', formatPsbt(liquid.fundPegin(request, chain.network).psbt));
      expect(inputs[0]).toMatchObject({
        pegin_claim_script: toHex(wallet.at(2).script),
        pegin_txout_proof: request.merkleProof,
        pegin_value: 0.5,
      });
    });

    test("the node reads a peg-out as one to the parent's address", async () => {
      const { wallet, request } = await pegged('out');
      expectPegout((await send(wallet, liquid.fundPegout(request, chain.network))).found, 0.002);
    });

    test('in and out by command', () => roundTrip([], []));
  });

  const STRICT = [
    `-fedpegscript=${toHex(MULTISIG)}`,
    ...['-evbparams=dynafed:-1:::', '-enforce_pak=1', ...PAK_LIST.map((entry) => `-pak=${entry}`)],
    ...['-peginminheight=0', '-peginminamount=0.001', '-peginsubsidyheight=0', '-peginsubsidythreshold=0.1'],
  ];
  sidechainSuite('a dynamic federation with PAK, a minimum and a subsidy', STRICT, (suite) => {
    const { chain, rpc, deposited, send, verdict, pegged, roundTrip } = suite;

    test('a small claim burns the subsidy, and one that burns less is refused by the node', async () => {
      const { wallet, request, paidRate } = await deposited('small', { coins: 0.01, blinding: '' });
      const claim = (parentFeeRate) => liquid.fundPegin({ ...request, parentFeeRate }, chain.network);
      expect(refusalCode(claim)).toBe('pegin-subsidy');
      const { tx } = await wallet.complete(claim({ satPerKvb: paidRate.satPerKvb - 20n }));
      expect(await verdict(tx)).toBe('pegin-subsidy-too-low');
      await send(wallet, claim(paidRate));
    });

    test('a peg-out needs a proof, here and at the node', async () => {
      const { wallet, request } = await pegged('pak');
      expect(refusalCode(() => liquid.fundPegout(request, chain.network))).toBe('pegout-not-authorized');
      const unchecked = { ...request, sidechain: { ...chain.sidechain, enforce_pak: false } };
      const { tx } = await wallet.complete(liquid.fundPegout(unchecked, chain.network));
      expect(await verdict(tx)).toBe('invalid-pegout-proof');
      const authorization = { key: key.publicKey, proof: pakProof(key), list: await rpc('getblockchaininfo') };
      const funding = liquid.fundPegout({ ...request, amount: 'all', authorization }, chain.network);
      const { found } = await send(wallet, funding);
      expectPegout(found, Number(request.coins[0].amount - funding.fee) / 1e8);
    });

    test('in and out by command', async () => {
      const list = JSON.stringify(await rpc('getblockchaininfo'));
      const pak = ['--pak-key', toHex(key.publicKey), '--pak-proof', toHex(pakProof(key)), '--pak-list', list];
      await roundTrip(pak, ['--rules', 'consensus']);
    });
  });
});
