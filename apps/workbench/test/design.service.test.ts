import { readFileSync } from 'node:fs';
import { encodeQR } from 'qr';
import { decodeQR } from 'qr/decode.js';
import { testnet } from 'tapwright/bitcoin';
import { deriveAddresses, parseDescriptor } from 'tapwright/descriptor';
import { QrCollector, splitQrParts } from 'tapwright/qr';
import { exportWallet } from 'tapwright/wallet';
import { expect, test } from 'vitest';
import { browserSuite, expectAccessible } from '../../../test/support/browser.ts';
import { device } from './signers.ts';
import { servedWorkbench } from './site.ts';

const [alice, bob, carol] = [1, 2, 3].map(device);
const wallet = parseDescriptor(
  `wsh(sortedmulti(2,${[alice, bob, carol].map(({ key }) => `${key}/<0;1>/*`)}))`,
  testnet,
);
const [{ address }] = deriveAddresses(wallet, { to: 0 });

const button = (page, name) => page.getByRole('button', { name, exact: true });
const card = (page, name) => page.getByRole('region', { name, exact: true });
const field = (page, name) => page.getByRole('textbox', { name, exact: true });
const shows = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor();

const paste = (target, text) =>
  target.evaluate((input, pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', pasted);
    input.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  }, text);

/** Gives the page a camera that sees one code. */
const holdUp = (page, text) =>
  page.evaluate(
    (rows) => {
      const canvas = Object.assign(document.createElement('canvas'), { width: 640, height: 480 });
      const pen = canvas.getContext('2d');
      setInterval(() => {
        pen.fillStyle = '#fff';
        pen.fillRect(0, 0, 640, 480);
        pen.fillStyle = '#000';
        for (const [y, row] of rows.entries())
          for (const [x, isDark] of row.entries()) if (isDark) pen.fillRect(100 + 6 * x, 20 + 6 * y, 6, 6);
      }, 100);
      navigator.mediaDevices.getUserMedia = async () => canvas.captureStream();
    },
    encodeQR(text, 'raw', { ecc: 'low' }),
  );

/** Reads the code that a picture shows at this moment. */
async function scan(picture) {
  const { width, grey } = await picture.evaluate((svg) => {
    const size = svg.viewBox.baseVal.width * 4;
    const pen = new OffscreenCanvas(size, size).getContext('2d');
    pen.scale(4, 4);
    pen.stroke(new Path2D(svg.querySelector('path').getAttribute('d')));
    const alphas = pen.getImageData(0, 0, size, size).data.filter((_, at) => at % 4 === 3);
    return { width: size, grey: alphas.map((alpha) => (alpha > 127 ? 0 : 1)).join('') };
  });
  const data = Uint8Array.from({ length: grey.length * 4 }, (_, at) => (at % 4 === 3 ? 255 : 255 * grey[at >> 2]));
  return decodeQR({ width, height: width, data });
}

browserSuite('Design', (openPage) => {
  const site = servedWorkbench();

  test("a 2-of-3 goes from three devices' exports to a Coldcard's file and a printed sheet", async () => {
    const { page } = await openPage(`${site.url}#design?text=thresh(2,pk(Alice),pk(Bob),pk(Carol))&context=wsh`);
    const chooser = page.waitForEvent('filechooser');
    await button(page, 'Open a file: the key of Alice').click();
    const buffer = Buffer.from(JSON.stringify(alice.ccxp));
    await (await chooser).setFiles({ name: 'ccxp.json', mimeType: 'application/json', buffer });
    await shows(page, 'Account of Alice');
    await paste(field(page, 'Bob'), bob.xprv);
    await shows(page.getByRole('alert'), 'private key');
    expect(await field(page, 'Bob').inputValue()).toBe('');
    await paste(field(page, 'Bob'), bob.record());
    await shows(page, 'was added after the xpub of Alice, Bob,');

    await button(page, 'Recovery sheet').click();
    const sheet = card(page, 'Recovery sheet');
    await shows(sheet, 'There is no real key for Carol.');
    expect(await sheet.innerText()).not.toMatch(/tpub|tb1/);
    expect(await sheet.getByRole('img').count()).toBe(0);

    await holdUp(page, splitQrParts(carol.key, { type: 'crypto-hdkey' }).part(0));
    await button(page, 'Scan a code: key of Carol').click();
    await shows(page, 'was added after the xpub of Alice, Bob, Carol,');
    expect(await sheet.count()).toBe(0);
    await shows(card(page, 'Scripts'), '<Alice> <Bob> <Carol>');

    await button(page, 'Export this wallet').click();
    await button(page, 'Coldcard').click();
    await button(page, 'Write it as sortedmulti()').click();
    await shows(card(page, 'Addresses'), address);
    await field(page, 'Name on the device').fill('Vault');
    await shows(card(page, 'Export'), 'Name: Vault');
    const { text } = exportWallet(wallet, 'coldcard', { name: 'Vault' });
    const download = page.waitForEvent('download');
    await button(page, 'Save the file').click();
    expect(readFileSync(await (await download).path(), 'utf8')).toBe(text);
    const collector = new QrCollector();
    const gathered = async () => collector.add(await scan(card(page, 'Export').getByRole('img'))).message;
    await expect.poll(gathered, { interval: 30 }).toMatchObject({ format: 'bbqr', data: text });

    await button(page, 'Recovery sheet').click();
    await shows(sheet, 'All 3 paths are valid.');
    await shows(sheet, address);
    const descriptor = await sheet.locator('pre').innerText();
    expect(parseDescriptor(descriptor, testnet, { requireChecksum: true })).toEqual(wallet);
    expect(await scan(sheet.getByRole('img'))).toBe(descriptor);
    await expectAccessible(page);
    await page.setViewportSize({ width: 390, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
    await page.emulateMedia({ media: 'print' });
    expect((await page.locator('body').innerText()).trim()).toBe((await sheet.innerText()).trim());
    await page.emulateMedia({ media: 'screen' });

    await expect.poll(() => page.evaluate(() => sessionStorage['tapwright.design'])).toContain('sortedmulti');
    await page.reload();
    await shows(card(page, 'Addresses'), address);
  });

  test('a link with no version opens its own wallet, and a reload keeps comments and half-typed text', async () => {
    const link = new URLSearchParams({ text: 'pk(Alice)', context: 'wsh', 'key.Alice': alice.key });
    const { page } = await openPage(`${site.url}#design?${link}`);
    const [single] = deriveAddresses(parseDescriptor(`wsh(pk(${alice.key}))`, testnet), { to: 0 });
    await shows(card(page, 'Addresses'), single.address);
    await shows(page, 'is read as one key');
    await page.getByText('Options for descriptors').click();
    await page.getByLabel('Read an xpub without steps as one key').uncheck();
    await shows(page, 'was added after the xpub of Alice');

    await field(page, 'Policy or descriptor').fill('or(pk(Alice), # for the shop');
    await expect.poll(() => page.evaluate(() => sessionStorage['tapwright.design'])).toContain('shop');
    await page.reload();
    await shows(field(page, 'Policy or descriptor'), 'for the shop');
    expect(await field(page, 'Alice').inputValue()).toBe(alice.key);
  });

  test("bare Miniscript shows its Script, and Ledger's objection", async () => {
    const { page } = await openPage(site.url);
    await field(page, 'Policy or descriptor').fill('and_v(v:pk(Heir),older(65540))');
    await shows(card(page, 'Leaf 0 text'), '<Heir> OP_CHECKSIGVERIFY');
    await shows(card(page, 'For your wallet'), 'A Ledger cannot use this wallet: it takes older() only');
    await page.getByLabel('Place in').selectOption('wsh');
    await shows(card(page, 'Witness script text'), '<Heir> OP_CHECKSIGVERIFY');
    await expectAccessible(page);
  });
});
