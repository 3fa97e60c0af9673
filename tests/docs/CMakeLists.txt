add_test(NAME Docs.ExamplesCompile
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/examples_test.sh $<TARGET_FILE:perforate>)
set_tests_properties(Docs.ExamplesCompile PROPERTIES TIMEOUT 600)
