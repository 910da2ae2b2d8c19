/* Storing transactions: all of them, or none. */
#ifndef TRANSACTION_COMMIT_H
#define TRANSACTION_COMMIT_H

#include "transaction/txn.h"

/* If it fails, the stores are as they were and the changes are still held. */
int commit(struct txn *const *txns, size_t count);

#endif
