import { readFileSync } from 'node:fs';
import { formatId, fromHex, toHex } from 'tapwright/bytes';
import { deriveOutput } from 'tapwright/descriptor';
import { liquid, slip77BlindingKey } from 'tapwright/liquid';
import { decryptKeyFile } from 'tapwright/node';
import { describe, expect, test } from 'vitest';
import { readConfig } from '../src/config.ts';
import { defaultRootPath, WalletKeys } from '../src/wallet/keys.ts';
import { saveWallet, unlockWallet } from '../src/wallet/unlock.ts';
import { scanWallet } from '../src/watcher/scan.ts';
import { MNEMONIC, ROOT_PATH } from './desk.ts';
import { heldOnChain, LBTC, lbtc, network, openTestDesk, readyDesk, sqlite, tempFolder } from './support.ts';

const SECRET = { mnemonic: MNEMONIC, rootPath: ROOT_PATH };
const PASSWORD = 'correct horse battery stäple';
const fixture = (name) => new URL(`fixtures/${name}`, import.meta.url);

describe("Ocean's wallets", () => {
  test("have Ocean's paths", () => {
    expect([defaultRootPath(liquid), defaultRootPath(network)]).toEqual(['m/84h/1776h', 'm/84h/1h']);
    // The first key of BIP 84's example.
    const bip84 = new WalletKeys({ mnemonic: MNEMONIC, rootPath: "m/84'/0'" }, liquid);
    const [{ publicKey }] = deriveOutput(bip84.account(0)).keys;
    expect(toHex(publicKey)).toBe('0330d54fd0dd420a6e5f8d3624f5f3482cae350f79d5f0753bf5beef9c2d91af3c');
  });

  test("have the blinding keys that Ocean's own tests expect", () => {
    const mnemonic =
      'leave dice fine decrease dune ribbon ocean earn lunar account silver admit cheap fringe disorder trade because trade steak clock grace video jacket equal';
    const master = fromHex('9390be245db10fd2d5a1dd3b07a5cabfcc52108dd4f7bd93ee07d045ca872bda');
    const { script, blindingKey } = deriveOutput(new WalletKeys({ mnemonic, rootPath: ROOT_PATH }, network).account(0));
    expect(blindingKey).toEqual(slip77BlindingKey(master, script).publicKey);
  });

  test("are found within Ocean's gap limits, and beyond them by a rescan", async () => {
    const desk = await openTestDesk(await sqlite());
    const pay = (account, branch, index, amount) => ({
      script: deriveOutput(desk.keys.account(account), index, { branch }).script,
      ...lbtc(amount),
    });
    const within = [pay(0, 0, 107, 100n), pay(0, 0, 207, 200n), pay(0, 1, 99, 400n), pay(3, 1, 0, 800n)];
    await desk.sandbox.faucet([...within, pay(0, 0, 308, 1_600n)]);
    for (let count = 0; count < 7; count++) await desk.sandbox.mine();
    await desk.sync();
    expect((await desk.available())[formatId(LBTC)]).toBe(800_001_500n);
    await scanWallet({ ...desk, config: { ...desk.config, RESTORE_GAP: 101 } });
    expect((await desk.available())[formatId(LBTC)]).toBe(800_003_100n);
  });

  test('the mnemonic alone brings back the blinded change of trades', async () => {
    const desk = await readyDesk(await sqlite());
    for (const _ of [1, 2]) {
      await desk.fund(await desk.order());
      await desk.round();
    }
    for (let count = 0; count < 7; count++) await desk.sandbox.mine();
    const restored = await openTestDesk(await sqlite());
    Object.assign(restored, { source: desk.sandbox });
    await restored.sync();
    expect(await restored.available()).toEqual(await heldOnChain(desk));
  });
});

describe('the wallet file', () => {
  test('of version 1 still opens, however the accent is composed', async () => {
    const text = readFileSync(fixture('wallet-v1.json'), 'utf8');
    expect(await decryptKeyFile(text, PASSWORD.normalize('NFD'))).toEqual(SECRET);
  });

  test('is not made up for a real network, or from a bad mnemonic, path or password', async () => {
    const config = readConfig({ NETWORK: 'liquid', DATA_DIR: tempFolder(), WALLET_PASSWORD: PASSWORD });
    await expect(saveWallet(config, { ...SECRET, mnemonic: 'abandon '.repeat(12).trim() })).rejects.toThrow(/checksum/);
    await expect(saveWallet(config, { ...SECRET, rootPath: 'm/84/1' })).rejects.toMatchObject({ code: 'invalid-path' });
    await expect(saveWallet({ ...config, WALLET_PASSWORD: 'short' }, SECRET)).rejects.toMatchObject({
      code: 'weak-password',
    });
    await expect(unlockWallet(config)).rejects.toMatchObject({ code: 'no-wallet' });
  });
});
