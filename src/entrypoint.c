/* R looks for R_init_ctmcmse when it loads the library. Calling into Rust from here is also what
   makes the linker take the routines from the static archive. */

#include <R_ext/Rdynload.h>

void R_init_ctmcmse_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

void R_init_ctmcmse(DllInfo *dll) {
  register_extendr_panic_hook();
  R_init_ctmcmse_extendr(dll);
}
