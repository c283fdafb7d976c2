import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { BTC, feeRate, formatId, parseAmount, parseTxid, toHex } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { findNetwork } from '../../src/decode/networks.ts';
import { deriveOutputs, formatDescriptor, selectBranch } from '../../src/descriptor/index.ts';
import { formatXprv } from '../../src/keys/index.ts';
import { blindingKeyOf } from '../../src/liquid/index.ts';
import { openBackend } from '../../src/node/index.ts';
import { nullDataScript } from '../../src/script/index.ts';
import { Wallet } from '../../src/wallet/index.ts';
import { theWholeWay, workspace } from '../cli/wallet/support.ts';
import { startElectrumX } from '../support/electrumx.ts';
import { nodeSuite } from '../support/node.ts';
import { testMaster } from '../support/seeded.ts';
import { failure } from '../support/spends.ts';
import { descriptorOf, signed, viewOf } from '../wallet/support.ts';

// Our wallet asks the node for nothing but its chain. A wallet inside the node watches the same addresses, and judges.

const CHAINS = {
  bitcoind: {
    args: ['-txindex=0', '-blockfilterindex'],
    start: async (rpc) => {
      await rpc('generatetoaddress', 103, await rpc('getnewaddress'));
      return { network: regtest, options: ['--network', 'regtest'] };
    },
  },
  elementsd: {
    args: ['-txindex=0', '-acceptdiscountct=1'],
    async start(rpc) {
      await rpc('rescanblockchain');
      await rpc('generatetoaddress', 1, await rpc('getnewaddress'));
      const genesis = await rpc('getblockhash', 0);
      const policyAsset = (await rpc('getsidechaininfo')).pegged_asset;
      const options = ['--network', 'liquid-regtest', '--genesis', genesis, '--policy-asset', policyAsset];
      return { network: await findNetwork({ network: 'liquid-regtest', genesis, policyAsset }), options };
    },
  },
};

// ElectrumX looks at its node every five seconds, and follows a reorganisation only onto a longer chain.
if (process.env.TAPWRIGHT_ELECTRUMX) {
  CHAINS.ElectrumX = { ...CHAINS.bitcoind, kind: 'bitcoind', args: ['-txospenderindex', '-rest'], trails: true };
} else test.skip('a wallet on ElectrumX (needs TAPWRIGHT_ELECTRUMX)', () => {});

async function watch(node, descriptor) {
  await node.rpc('createwallet', 'judge', true);
  const judge = node.wallet('judge');
  for (const branch of [0, 1]) {
    const desc = formatDescriptor(selectBranch({ ...descriptor, blinding: undefined, prefix: '' }, branch));
    expect(await judge('importdescriptors', [{ desc, timestamp: 'now', range: 5 }])).toMatchObject([{ success: true }]);
    for (const output of descriptor.blinding ? deriveOutputs(descriptor, { branch, to: 5 }) : []) {
      await judge('importblindingkey', output.address, toHex(blindingKeyOf(output).reveal()));
    }
  }
}

for (const [name, { kind = name, args, start, trails = false }] of Object.entries(CHAINS)) {
  nodeSuite(
    `a wallet on ${name}`,
    kind,
    (node) => {
      const chain = {};
      const rpc = (method, ...params) => node.wallet('others')(method, ...params);
      const mine = async (count = 1) => rpc('generatetoaddress', count, await rpc('getnewaddress'));
      const url = () => `node+${node.url.replace('//', '//test@')}`;

      beforeAll(async () => {
        await node.rpc('createwallet', 'others');
        Object.assign(chain, await start(rpc));
      });

      test("has the coins of the node's own wallet, through replacements and a reorganisation", async () => {
        const { network } = chain;
        const descriptor = descriptorOf('wpkh($A)', network);
        await watch(node, descriptor);
        const address = trails ? `electrum+tcp://127.0.0.1:${await startElectrumX(node)}` : url();
        const backend = openBackend(address, network, { password: 'test' });
        onTestFinished(() => backend.close());
        const wallet = await Wallet.create(descriptor, { backend });
        const compare = async (count) => {
          await wallet.sync();
          // The node's wallet hears of a reorganisation later than its mempool does.
          await node.rpc('syncwithvalidationinterfacequeue');
          const theirs = (await node.wallet('judge')('listunspent', 0)).map(
            ({ txid, vout, amount, asset, confirmations }) =>
              String([`${txid}:${vout}`, parseAmount(amount.toFixed(8), BTC), asset, confirmations]),
          );
          const ours = wallet
            .coins()
            .map((coin) =>
              String([formatOutpoint(coin), coin.amount, coin.asset && formatId(coin.asset), coin.confirmations]),
            );
          expect([ours.length, ours.sort()]).toEqual([count, theirs.sort()]);
          const sum = (isConfirmed) =>
            wallet
              .coins()
              .filter(
                ({ asset, confirmations }) =>
                  confirmations > 0 === isConfirmed && String(asset) === String(network.policyAsset),
              )
              .reduce((all, { amount }) => all + amount, 0n);
          expect(wallet.balance()).toMatchObject({ confirmed: sum(true), pending: sum(false) });
        };
        const agree = (count) =>
          trails ? vi.waitFor(() => compare(count), { timeout: 90_000, interval: 1000 }) : compare(count);
        const send = async (payment) => wallet.broadcast(signed(await payment, 'A'));
        const receive = async (amount) => rpc('sendtoaddress', (await wallet.receive()).address, amount);

        await receive(1);
        await agree(1);
        await mine();
        const incoming = await receive(0.25);
        await agree(2);
        await send(wallet.speedUp(parseTxid(incoming), { feeRate: feeRate(150) }));
        await agree(2);
        await mine();
        await agree(2);

        const payments = [{ to: await rpc('getnewaddress'), amount: 90_000_000n }];
        const first = await send(wallet.pay({ payments, feeRate: feeRate(2) }));
        await agree(2);
        const second = await send(wallet.bump(first));
        await agree(2);
        const cancel = await wallet.bump(second, { cancel: true, feeRate: feeRate(100) });
        const [old] = await backend.transactions([{ txid: second }]);
        const [undone] = await mine(2);
        await agree(2);

        // The payment leaves the chain, and its rival takes its place.
        await node.rpc('invalidateblock', undone);
        if (!trails) await agree(2);
        await send(cancel);
        expect((await failure(wallet.broadcast(old))).details.hint).toMatch(/To replace it/);
        await mine(3);
        await agree(2);
        expect(wallet.history().at(-1)).toMatchObject({ net: -cancel.fee, confirmations: 3 });

        if (network.policyAsset) {
          await send(wallet.pay({ payments: [{ to: nullDataScript(), amount: 700n }], feeRate: feeRate(2) }));
          await agree(2);
        }

        const fresh = await Wallet.create(descriptor, { backend });
        await fresh.sync();
        expect(viewOf(wallet)).toEqual(viewOf(fresh));
      });

      if (trails) return;
      if (kind === 'bitcoind') {
        test('sends a free parent with its child, and shows both at once', async () => {
          const { ok, succeed, write } = workspace();
          const descriptor = formatDescriptor(descriptorOf('wpkh($parent)', regtest));
          const access = ['--backend-password', write('password', 'test')];
          await ok('wallet', 'init', descriptor, '--backend', url(), ...access, ...chain.options);
          await rpc('sendtoaddress', (await ok('wallet', 'receive')).address, 0.5);
          await mine();
          await ok('wallet', 'sync');
          const keys = ['--keys', write('keys', formatXprv(testMaster('parent'), regtest)), ...chain.options];
          const made = async (...args) => succeed(['psbt', 'sign', (await succeed(['psbt', ...args])).psbt, ...keys]);
          const coins = ['--coins', JSON.stringify(await ok('wallet', 'coins'))];
          const free = ['--to', `${await rpc('getnewaddress')}=0.1`, '--fee-rate', '0', '--tx-version', '3'];
          const parent = await made('create', descriptor, ...coins, ...free);
          const child = await made('child', parent.psbt, '--descriptor', descriptor, '--fee-rate', '5');
          const { txid, parents } = await ok('broadcast', child.psbt, '--parent', parent.psbt);
          expect((await node.rpc('getmempoolentry', txid)).depends).toEqual(parents);
          expect(await ok('wallet', 'balance')).toMatchObject({
            confirmed: '0',
            pending: String(40_000_000 - child.fee),
          });
        });
      }

      if (kind === 'elementsd') {
        test('issues an asset and reissues it, as the node counts them', async () => {
          const { ok, write } = workspace();
          const descriptor = formatDescriptor(descriptorOf('wpkh($issuer)', chain.network));
          const access = ['--backend-password', write('password', 'test')];
          await ok('wallet', 'init', write('descriptor', descriptor), '--backend', url(), ...access, ...chain.options);
          await rpc('sendtoaddress', (await ok('wallet', 'receive')).address, 0.5);
          await mine();
          const keys = ['--keys', write('keys', formatXprv(testMaster('issuer'), chain.network))];
          const issue = async (...args) => {
            const made = await ok('wallet', 'issue', ...args, ...keys, '--fee-rate', '1', '--yes');
            const { vin } = await node.rpc('getrawtransaction', made.txid, true);
            await mine();
            return { ...made, seen: vin.find(({ issuance }) => issuance).issuance };
          };
          const { asset, token, entropy, seen } = await issue('--asset', '1000', '--tokens', '1');
          expect(seen).toMatchObject({ asset, token, assetEntropy: entropy, isreissuance: false });
          expect((await issue('--asset', '500', '--reissue', entropy)).seen).toMatchObject({
            asset,
            isreissuance: true,
          });
          await issue('--asset', `${await rpc('getnewaddress')}=70`, '--reissue', entropy);
          expect((await rpc('getbalance'))[asset]).toBe(70e-8);

          await ok('wallet', 'sync');
          const { coins } = await ok('wallet', 'coins');
          const held = (id) =>
            coins.filter((coin) => coin.asset === id && coin.confirmations > 0).map(({ amount }) => amount);
          expect([held(asset), held(token)]).toEqual([['1000', '500'], ['1']]);
        });
      }

      test('the whole way', async () => {
        const space = workspace();
        const world = {
          async pay(address) {
            await rpc('sendtoaddress', address, 0.5);
            await mine();
          },
          async wait(days) {
            const [block] = await mine();
            const { time } = await node.rpc('getblockheader', block);
            await node.rpc('setmocktime', time + days * 86_400 + 600);
            await mine(days > 0 ? 6 : 1);
          },
        };
        const access = ['--backend-password', space.write('password', 'test')];
        await theWholeWay(space, { backend: url(), access, options: chain.options, world });
      });
    },
    args,
  );
}
