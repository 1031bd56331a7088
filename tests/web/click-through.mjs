// Uses an export's demo page as a visitor would, and prints what it saw as JSON.
// The patch's first macro must be its level.
import path from "node:path";
import { withPage } from "./browser.mjs";

const [folder, screenshot] = process.argv.slice(2);
const seen = await withPage(folder, async (page, origin) => {
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  const hears = (isLoud) =>
    page.waitForFunction((wanted) => {
      const level = document.getElementById("level").value;
      return wanted ? level > 0.05 : level < 1e-5;
    }, isLoud);
  await page.goto(`${origin}/index.html`);

  await page.getByRole("button", { name: "Play" }).click();
  await hears(true);
  if (screenshot) await page.screenshot({ path: screenshot });
  await page.getByRole("slider").first().press("Home");
  await hears(false);
  await page.getByLabel("Effect").uncheck();
  await hears(true);
  await page.getByRole("button", { name: "Stop" }).click();
  await hears(false);
  await page.getByLabel("Your own audio").setInputFiles(path.join(folder, "own.wav"));
  await hears(true);

  return {
    errors,
    title: await page.title(),
    heading: await page.locator("h1").textContent(),
    macros: await page.locator("#macros label").allTextContents(),
    status: await page.getByRole("status").textContent(),
    escaped: await page.evaluate(() => "escaped" in globalThis),
  };
});
console.log(JSON.stringify(seen));
