export default {
  base: "./",
  worker: { format: "es" },
  // The page's content security policy allows no fonts in data URLs.
  build: { outDir: "../../build/playground", emptyOutDir: true, assetsInlineLimit: 0, chunkSizeWarningLimit: 1000 },
};
