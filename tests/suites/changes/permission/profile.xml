<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
                      XUI-URI="sip:alice@mc.example" user-profile-index="1">
  <Common><MCVideoUserID><uri-entry>sip:alice@mc.example</uri-entry></MCVideoUserID></Common>
  <cp:ruleset><cp:rule id="all"><cp:actions><allow-drill>true</allow-drill></cp:actions></cp:rule></cp:ruleset>
</mcvideo-user-profile>
