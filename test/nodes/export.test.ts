import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { exportWallet } from '../../src/wallet-files/export.ts';
import { readWallet } from '../../src/wallet-files/wallet.ts';
import { fillShape, testAccount } from '../support/descriptors.ts';
import { nodeSuite } from '../support/node.ts';

const keys = [0, 1, 2].map((at) => testAccount(`signer ${at}`, { network: regtest }).key);
const walletOf = (shape, steps) =>
  parseDescriptor(
    fillShape(shape, (at) => keys[at] + steps),
    regtest,
  );

nodeSuite(
  'exports for Bitcoin Core',
  'bitcoind',
  (node) => {
    let count = 0;
    async function imported(descriptor) {
      const name = `watch-${count++}`;
      await node.rpc('createwallet', name, true);
      const wallet = node.wallet(name);
      const requests = JSON.parse(exportWallet(descriptor, 'core').text);
      expect(await wallet('importdescriptors', requests)).toEqual(
        requests.map(() => expect.objectContaining({ success: true })),
      );
      return wallet;
    }

    test.each([
      ['pkh(K)', 'legacy'],
      ['sh(wsh(sortedmulti(2,K,K,K)))', 'p2sh-segwit'],
      ['wsh(or_d(pk(K),and_v(v:pk(K),older(9))))', 'bech32'],
      ['tr(K,{pk(K),and_v(v:pk(K),after(70))})', 'bech32m'],
    ])('%s receives and takes change where we derive, and is listed as the same wallet', async (shape, type) => {
      const descriptor = walletOf(shape, '/<3;2>/*');
      const wallet = await imported(descriptor);
      const addresses = (each) => [0, 1].map((branch) => deriveOutput(each, 0, { branch }).address);
      expect([await wallet('getnewaddress', '', type), await wallet('getrawchangeaddress', type)]).toEqual(
        addresses(descriptor),
      );
      expect(addresses(readWallet(JSON.stringify(await wallet('listdescriptors')), regtest).descriptor)).toEqual(
        addresses(descriptor),
      );
    });

    test.each([
      ['wpkh(K)', '/<0;1>/7'],
      ['combo(K)', '/0/*'],
      ['multi(1,K,K)', '/<0;1>/*'],
    ])('%s with %s is imported without being active', async (shape, steps) => {
      const { descriptors } = await (await imported(walletOf(shape, steps)))('listdescriptors');
      expect(new Set(descriptors.map(({ active }) => active))).toEqual(new Set([false]));
    });
  },
  ['-keypool=3'],
);
