perforate_add_variant(app PIPELINE filter.cpp ENTRY mirror_again
                      FLAGS -Dmirror=mirror_again -Dcopy_of=copy_again)
