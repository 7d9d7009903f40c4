"""From the inbox to `raw`: arrivals, readers and the ledger. Also the folders of `init` and `demo`."""
