foreach(case
    EveryCommandTakesFlagsFromABuild ADepfileListsEveryInput
    CommentsAndNamesStayWithTheVectorisedCode VariantsAreFormattedAndTheSameFromAnyFolder)
  add_test(NAME Shipping.${case}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/shipping_test.sh ${case} $<TARGET_FILE:perforate>)
  set_tests_properties(Shipping.${case} PROPERTIES TIMEOUT 600)
endforeach()
