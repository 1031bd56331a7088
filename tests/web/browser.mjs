// Serves a folder on loopback, and opens it in headless Chromium.
import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { chromium } from "playwright-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".mjs": "text/javascript" };

function findChromium() {
  const folders = process.env.PATH.split(path.delimiter);
  const programs = ["chromium", "chromium-browser"].flatMap((name) => folders.map((folder) => path.join(folder, name)));
  return process.env.CHROMIUM ?? programs.find(existsSync);
}

/** Calls `work(page, origin)`. The page can read the folder with GET, and write to it with PUT. */
export async function withPage(folder, work) {
  const server = createServer(async (request, response) => {
    const file = path.join(folder, path.normalize(decodeURIComponent(request.url)));
    try {
      if (request.method === "PUT") await writeFile(file, await buffer(request));
      response.setHeader("Content-Type", request.url === "/" ? "text/html" : (TYPES[path.extname(file)] ?? "application/octet-stream"));
      response.end(request.method === "GET" && request.url !== "/" ? await readFile(file) : "");
    } catch {
      response.writeHead(404).end();
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const args = ["--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath: findChromium(), args });
  try {
    const [page, origin] = [await browser.newPage(), `http://127.0.0.1:${server.address().port}`];
    await page.goto(`${origin}/`);
    return await work(page, origin);
  } finally {
    await browser.close();
    server.close();
  }
}
