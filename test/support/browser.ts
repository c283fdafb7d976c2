import { createRequire } from 'node:module';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';

const executablePath = process.env.TAPWRIGHT_CHROMIUM;
const { source: axeSource } = createRequire(import.meta.url)('axe-core');

/** Collects console errors, exceptions, and requests to any origin but `url`'s, which are also stopped. */
async function watch(context, url) {
  const faults = [];
  const isOutside = (address) => new URL(address).origin !== new URL(url).origin;
  context.on('console', (message) => message.type() === 'error' && faults.push(`console: ${message.text()}`));
  context.on('weberror', (failure) => faults.push(`exception: ${failure.error().stack}`));
  await context.route(isOutside, (route) => {
    faults.push(`outside request: ${route.request().url()}`);
    return route.abort();
  });
  return faults;
}

/**
 * Tests in the Chromium that TAPWRIGHT_CHROMIUM names. `define` gets `openPage(url, contextOptions)`, which gives
 * `{ page, faults }`. A test fails if any fault is still in that list when it ends. `args` go to Chromium.
 */
export function browserSuite(name, define, args = []) {
  if (!executablePath) {
    const run = process.env.TAPWRIGHT_REQUIRE_SERVICES ? test : test.skip;
    run(`${name} (needs TAPWRIGHT_CHROMIUM)`, () => expect.fail('Set TAPWRIGHT_CHROMIUM to the path of Chromium.'));
    return;
  }
  describe(name, () => {
    let browser;
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath, args });
    });
    afterAll(() => browser?.close());
    define(async (url, options = {}) => {
      const context = await browser.newContext(options);
      // Like the tests' own time-outs, this only catches hangs.
      context.setDefaultTimeout(120_000);
      const faults = await watch(context, url);
      onTestFinished(async () => {
        await context.close();
        expect(faults).toEqual([]);
      });
      const page = await context.newPage();
      await page.goto(url);
      return { page, faults };
    });
  });
}

/** Runs all of axe's rules, in light and in dark. */
export async function expectAccessible(page) {
  // Evaluated, since a content security policy would refuse a script tag.
  if (!(await page.evaluate(() => 'axe' in globalThis))) await page.evaluate(axeSource);
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() =>
      globalThis.axe.run({ preload: false, resultTypes: ['violations'] }),
    );
    const found = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    expect(found, colorScheme).toEqual([]);
  }
}
