import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encodeQR } from 'qr';
import { decodeQR } from 'qr/decode.js';
import { testnet } from 'tapwright/bitcoin';
import { sha256, toHex } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import { verifyTransaction } from 'tapwright/interpreter';
import { encodePsbt } from 'tapwright/psbt';
import { QrCollector, splitQrParts } from 'tapwright/qr';
import { afterAll, expect, test } from 'vitest';
import { browserSuite, expectAccessible } from '../../../test/support/browser.ts';
import { coinsFor, formFor, keyOf, SHOP, signedBy, trimmed, xprvOf } from './pay-support.ts';
import { servedWorkbench } from './site.ts';

const VIDEO = join(tmpdir(), `tapwright-camera-${process.pid}.y4m`);
const FAKE_CAMERA = ['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${VIDEO}`];
const PHONE = { viewport: { width: 390, height: 800 }, isMobile: true, hasTouch: true };

const button = (page, name) => page.getByRole('button', { name });
const card = (page, name) => page.getByRole('region', { name, exact: true });
const field = (page, name) => page.getByRole('textbox', { name, exact: true });
const shows = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor();
const stored = (page) => page.evaluate(() => JSON.stringify({ ...sessionStorage }));

/** What the fake camera will see: each part in turn, in a grey room, as uncompressed YUV 4:2:0. */
function film({ count, part }) {
  const [width, height, scale] = [640, 480, 6];
  const frames = Array.from({ length: count }, (_, index) => {
    const modules = encodeQR(part(index), 'raw', { ecc: 'low', border: 4 });
    const frame = Buffer.alloc(width * height * 1.5, 128);
    for (let y = 0; y < modules.length * scale; y++)
      for (const [x, isDark] of modules[Math.floor(y / scale)].entries()) {
        const start = (y + 40) * width + 120 + x * scale;
        frame.fill(isDark ? 30 : 220, start, start + scale);
      }
    return Buffer.concat([Buffer.from('FRAME\n'), frame]);
  });
  writeFileSync(
    VIDEO,
    Buffer.concat([Buffer.from(`YUV4MPEG2 W${width} H${height} F5:1 Ip A1:1 C420jpeg\n`), ...frames]),
  );
}

/** Reads the page's animated code from its pixels, as a device would. */
async function watchCode(page) {
  const collector = new QrCollector();
  for (;;) {
    const grey = await page.getByRole('img', { name: 'as a QR code' }).evaluate((svg) => {
      const size = 3 * svg.viewBox.baseVal.width;
      const canvas = new OffscreenCanvas(size, size).getContext('2d');
      canvas.scale(3, 3);
      canvas.stroke(new Path2D(svg.querySelector('path').getAttribute('d')));
      const { data } = canvas.getImageData(0, 0, size, size);
      return data
        .filter((_, at) => at % 4 === 3)
        .map((alpha) => Number(alpha < 128))
        .join('');
    });
    const size = Math.sqrt(grey.length);
    const data = Uint8Array.from({ length: 3 * grey.length }, (_, at) => 255 * grey[Math.floor(at / 3)]);
    const { message } = collector.add(decodeQR({ width: size, height: size, data }));
    if (message) return message;
    await page.waitForTimeout(120);
  }
}

async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

async function openFiles(page, subject, files) {
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    button(page, `Open a file: ${subject}`).click(),
  ]);
  await chooser.setFiles(
    Object.entries(files).map(([name, data]) => ({
      name,
      mimeType: 'application/octet-stream',
      buffer: Buffer.from(data),
    })),
  );
}

browserSuite(
  'Pay',
  (openPage) => {
    const site = servedWorkbench();
    // With the server of `tapwright web`, and so with its headers.
    const open = (fragment, options) => {
      site.requested = [];
      return openPage(`${site.url}${fragment}`, options);
    };
    const hasLoaded = (part) => site.requested.some((path) => path.includes(part));

    afterAll(() => rmSync(VIDEO, { force: true }));

    test('a 2-of-3 goes from policy to a valid transaction, signed by file and through the camera', async () => {
      const keys = Object.fromEntries(['Alice', 'Bob', 'Carol'].map((name) => [`key.${name}`, keyOf(name)]));
      const design = new URLSearchParams({ text: 'thresh(2,pk(Alice),pk(Bob),pk(Carol))', context: 'wsh', ...keys });
      const { page } = await open(`#design?${design}`, { permissions: ['camera'] });
      await button(page, 'Pay from this wallet').click();
      const { coins, previous } = coinsFor(await field(page, 'Wallet').inputValue());
      await openFiles(page, 'coins', { 'unspent.json': coins });
      await field(page, 'Pay to').fill(SHOP);
      await field(page, 'Amount').fill('0.009');
      await field(page, 'Fee rate').fill('3');
      await page.getByRole('radio', { name: /^Alice \+ Carol.* vB \d+ sats/ }).check();
      await shows(card(page, 'The payment'), 'proved change');
      await expectAccessible(page);
      await button(page, 'Make the PSBT').click();

      const file = await download(page, 'Save the PSBT');
      expect(file.name).toMatch(/^payment-[0-9a-f]{8}\.psbt$/);
      const alice = trimmed(signedBy('Alice', file.bytes));
      await openFiles(page, 'signed PSBT', {
        'other.psbt': encodePsbt({ ...alice, fallbackLocktime: 9 }),
        'alice.psbt': encodePsbt(alice),
      });
      await shows(page.getByRole('log'), /other\.psbt was refused It is for another transaction/);
      await shows(page.getByRole('log'), 'Signed by Alice');

      await page.reload();
      await shows(card(page, 'Signatures'), /Still needed: any 1 of Bob Carol/);
      expect(await card(page, 'Signatures').getByRole('listitem').allTextContents()).toEqual([
        'Alice has signed',
        'Bob has not signed',
        'Carol has not signed',
      ]);
      await button(page, 'Show the QR code').click();
      const shown = await watchCode(page);
      await page.getByLabel('Format').selectOption('BBQr');
      const again = await watchCode(page);
      expect([shown.format, again.format, again.data]).toEqual(['ur', 'bbqr', shown.data]);
      await button(page, 'Pause').click();
      await expectAccessible(page);

      expect(hasLoaded('scanner')).toBe(false);
      const parts = splitQrParts(encodePsbt(trimmed(signedBy('Carol', shown.data))));
      expect(parts.count).toBeGreaterThan(2);
      film(parts);
      await page.evaluate(() => {
        const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
        navigator.mediaDevices.getUserMedia = async (wish) =>
          Object.assign(globalThis, { camera: await ask(wish) }).camera;
      });
      await button(page, 'Scan a code: signed PSBT').click();
      await shows(page.getByRole('log'), 'Signed by Carol');
      await expect.poll(() => page.evaluate(() => globalThis.camera.active)).toBe(false);

      await button(page, 'Finalize and verify').click();
      const tx = decodeTransaction(String((await download(page, 'Save the transaction')).bytes).trim(), testnet);
      const { outputs } = decodeTransaction(previous, testnet);
      expect(
        verifyTransaction(
          tx,
          tx.inputs.map(({ vout }) => outputs[vout]),
          testnet,
        ).verdict,
      ).toBe('valid');
      expect(tx.outputs.find((output) => testnet.addresses.encode(output) === SHOP).value).toBe(900_000n);
      await shows(card(page, 'Transaction'), toHex(testnet.chain.txid(tx).toReversed()));
      await expectAccessible(page);
      expect(hasLoaded('zkp')).toBe(false);

      await button(page, 'Open in Inspect').click();
      await shows(card(page, 'PSBT on testnet'), 'proved change');
      await expect.poll(() => stored(page)).toContain('tapwright.inspect');
      expect(await page.evaluate(() => sessionStorage['tapwright.inspect'])).not.toContain('multi(');
    });

    test('a hash lock takes its preimage in a field, and going back switches the camera off', async () => {
      const secret = sha256(Uint8Array.of(7));
      const { wallet, coins } = formFor(`wsh(and_v(v:pk(Alice),sha256(${toHex(sha256(secret))})))`);
      const { page } = await open('#debug', { permissions: ['camera'] });
      await page.getByRole('link', { name: 'Pay' }).click();
      const entries = { Wallet: wallet, Coins: coins, 'Pay to': SHOP, Amount: '0.001', 'Fee rate': '2' };
      for (const [name, text] of Object.entries(entries)) await field(page, name).fill(text);
      await button(page, 'Make the PSBT').click();
      await field(page, 'Preimage').fill('00');
      await shows(page, 'unused-preimage');
      await field(page, 'Preimage').fill(toHex(secret));
      const { bytes } = await download(page, 'Save the PSBT');
      await openFiles(page, 'signed PSBT', { 'alice.psbt': encodePsbt(signedBy('Alice', bytes)) });
      await button(page, 'Finalize and verify').click();
      await shows(card(page, 'Transaction'), toHex(secret));
      expect(toHex(bytes) + (await stored(page))).not.toContain(toHex(secret));
      await expectAccessible(page);

      // One part of several, so that the scan never ends by itself.
      film({ count: 1, part: (index) => splitQrParts(bytes).part(index) });
      await button(page, 'Scan a code: signed PSBT').click();
      await shows(page.getByRole('dialog'), /1 of \d+ parts/);
      const camera = await page.locator('video').evaluateHandle((video) => video.srcObject);
      await page.goBack();
      await expect.poll(() => camera.evaluate(({ active }) => active)).toBe(false);
    });

    test('a spending key is turned away, and a camera that is denied says so', async () => {
      const { page } = await open('#pay');
      const xprv = xprvOf('Alice');
      await field(page, 'Wallet').fill(`wpkh(${keyOf('Alice')})`);
      await shows(card(page, 'Wallet'), 'testnet');
      for (const name of ['Wallet', 'Coins', 'Pay to', 'Or take up a PSBT'])
        await field(page, name).fill(`wpkh(${xprv})`);
      await openFiles(page, 'coins', { 'keys.txt': xprv });
      await expect.poll(() => page.getByRole('alert').filter({ hasText: 'it was not kept' }).count()).toBe(4);
      const entered = await page.locator('input, textarea').evaluateAll((all) => all.map(({ value }) => value).join());
      await expect.poll(() => stored(page)).toContain('wpkh(');
      expect(entered).toContain(keyOf('Alice'));
      expect(entered + (await stored(page)) + (await page.content())).not.toContain(xprv.slice(20, 60));

      await button(page, 'Scan a code: wallet').click();
      await shows(page.getByRole('dialog'), /^(camera-denied|no-camera)$/);
      await expectAccessible(page);
    });

    test('on a phone, a Liquid payment loads the proof library only to be blinded, and keeps no view key', async () => {
      const { page } = await open('#pay', PHONE);
      await button(page, 'Liquid 2-of-3').tap();
      await shows(card(page, 'The payment'), 'proved change');
      const [viewKey] = /(?<=slip77\()\w+/.exec(await field(page, 'Wallet').inputValue());
      const widths = [await page.evaluate(() => document.documentElement.scrollWidth)];
      expect(hasLoaded('zkp')).toBe(false);
      await button(page, 'Make the PSET').tap();
      await shows(card(page, 'The payment on liquid-testnet'), 'unblinded');
      widths.push(await page.evaluate(() => document.documentElement.scrollWidth));
      expect([hasLoaded('zkp'), widths]).toEqual([true, [390, 390]]);
      expect(await stored(page)).not.toContain(viewKey);
      await page.reload();
      await shows(page, 'No wallet is loaded');
      await shows(card(page, 'Signatures'), 'any 2 of');
      await button(page, 'Start another payment').tap();
      await expectAccessible(page);
      await button(page, 'Give it up').tap();
      await page.reload();
      await shows(page, 'Carry a payment');
    });
  },
  FAKE_CAMERA,
);
