import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

import { parseOffer } from 'tapwright/swap';
import { expect, onTestFinished, test } from 'vitest';
import { browserSuite, expectAccessible } from '../../../test/support/browser.ts';
import { serve } from '../src/serve.ts';
import { network, openTestDesk, paidTo, sqlite, usdt } from './support.ts';

const PASSWORD = 'a long operator password';
const PHONE = { viewport: { width: 360, height: 740 }, deviceScaleFactor: 2, isMobile: true, hasTouch: true };
const DESKTOP = { viewport: { width: 1200, height: 800 } };

browserSuite('the desk in Chromium', (openPage) => {
  /** The test runs the rounds itself, so that it sees every state. */
  async function visit(device) {
    const env = { PORT: '0', WATCH_INTERVAL_SECONDS: '-1', SANDBOX_BLOCK_SECONDS: '0', OPERATOR_PASSWORD: PASSWORD };
    const desk = await openTestDesk({ ...(await sqlite()), ...env });
    await desk.sync();
    const service = await serve(desk);
    onTestFinished(() => service.stop());
    const { page, faults } = await openPage(service.url, {
      ...device,
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    page.setDefaultTimeout(120_000);

    /** Waits for the text, checks the page, and leaves a picture of it in `screenshots/`. */
    async function shows(text, name) {
      await page.getByText(text).first().waitFor();
      await expectAccessible(page);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
        device.viewport.width,
      );

      await page.screenshot({
        path: fileURLToPath(new URL(`screenshots/${name}.png`, import.meta.url)),
        fullPage: true,
      });
    }
    const press = (name) => page.getByRole('button', { name }).click();
    const offer = async () => parseOffer(await page.locator('#offer').textContent(), network);
    return { desk, service, page, faults, shows, press, offer };
  }

  test('a trade on a phone', async () => {
    const { desk, page, shows, press, offer } = await visit(PHONE);
    await page.getByLabel('Amount to send').fill('9');
    await page.getByText('A trade must be worth').waitFor();
    await page.getByLabel('Amount to send').fill('0,025');
    await shows('1485 USDt', 'phone-quote');
    await press('Get deposit address');
    await shows(/in (10:00|\d:\d\d)/, 'phone-open');
    await press('Copy: Deposit address');
    await page.getByText('Copied').waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe((await offer()).address);
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save as a file').click()]);
    expect(readFileSync(await download.path(), 'utf8')).toBe(`${await page.locator('#offer').textContent()}\n`);

    await Promise.all([page.waitForEvent('load'), press('Pay the deposit')]);
    await desk.sync();
    await shows('Deposit received', 'phone-funded');
    await desk.round();
    await page.getByText('Payment sent').waitFor();
    await desk.sandbox.mine();
    await desk.round();
    await shows('Swap complete', 'phone-filled');
    expect(await paidTo(desk, { offer: await offer() })).toEqual([usdt(1485_00000000n)]);
  });

  test("a refund on a desktop, and the operator's view of it", async () => {
    const { desk, service, page, faults, shows, press, offer } = await visit(DESKTOP);
    const address = await page.getByLabel('Your receiving address').inputValue();
    await page.getByLabel('Pair').selectOption('USDt:L-BTC');
    await page.getByLabel('Amount to send').fill('300');
    await page.getByLabel('Your receiving address').fill(address.slice(0, -1));
    await press('Get deposit address');
    await shows('checksum', 'desktop-mistake');
    expect(faults.splice(0)).toEqual([expect.stringContaining('status of 400')]);
    await page.getByLabel('Your receiving address').fill(address);

    await press('Get deposit address');
    await shows('Send your deposit', 'desktop-open');
    await Promise.all([page.waitForEvent('load'), press('Pay too little')]);
    await desk.round();
    await shows('It was less than the quoted amount.', 'desktop-refunded');
    expect(await paidTo(desk, { offer: await offer() })).toEqual([usdt(150_00000000n)]);

    await desk.fund(await desk.order());
    await desk.round();
    await desk.order();
    await page.getByRole('link', { name: 'Operator' }).click();
    await page.getByLabel('Password').fill(PASSWORD);
    await press('Log in');
    await shows('Balances', 'desktop-operator');
    await page
      .getByRole('row', { name: /refunded/ })
      .getByRole('link')
      .click();
    await page.getByText('Deposit refunded').waitFor();
    expect(faults).toEqual([]);
    await service.stop();
    await page.getByText('The desk cannot be reached').waitFor();
    await page.close();
    expect(faults.splice(0).join()).toContain('htmx:sendError');
  });
});
